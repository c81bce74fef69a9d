"""``lcsm check``: how the inputs are read, and what a run will need."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lcsm.data.design import detecting_blocks, detection_samples
from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.modules.detect import find_modules
from lcsm.preprocess.qc import sample_qc
from lcsm.steps.check import check_settings
from lcsm.steps.modules import detection_settings
from lcsm.steps.outside import load_own_modules
from lcsm.steps.power import given_powers, settle_powers
from lcsm.steps.prepare import read_and_preprocess
from lcsm.workflow import resources
from lcsm.workflow.guards import require_inputs
from lcsm.workflow.plan import Plan

TRIAL_GENES = 4000
TRIALS = 3


def check(plan: Plan) -> Iterator[str]:
    """Lines to print. Bad input raises, as it would in a run."""
    config, journal = plan.config, Journal()
    require_inputs(plan)
    study, shape = read_and_preprocess(config, journal)
    check_settings(study, config, journal)
    sample_qc(study, journal)
    yield from (note.message for note in journal.notes if note.level == "info")
    yield f"\nTo analyse: {shape.genes:,} genes in {shape.samples:,} samples"
    for rank, (group, size) in enumerate(shape.group_sizes.items()):
        yield f"  {group!r}: {size} samples" + (" (reference)" if rank == 0 < len(shape.group_sizes) - 1 else "")
    for (kind, reason), count in Counter((row.kind, row.reason) for row in journal.excluded).most_common(12):
        yield f"Left out: {count:,} {kind}{'s' * (count > 1)} ({reason})"
    yield from (f"Warning: {message}" for message in journal.warnings)
    yield from _memory(study, shape, plan)


def _memory(study: Study, shape: resources.Shape, plan: Plan) -> Iterator[str]:
    config, limit = plan.config, resources.machine_memory_mb()
    if own := config["modules"]["file"]:
        largest = max(map(len, load_own_modules(study, own, Journal()).values()))
    else:
        resources.require_network_memory(shape, limit)
        trials = TRIALS if shape.genes > TRIAL_GENES else 1
        largest = max(_largest_module(study, plan, seed) for seed in range(trials))
    steps = ["power", "describe", "modules"] + ([] if own else ["network"])
    fixed = max(resources.step_need(step, shape, [], config).bytes for step in steps)
    fitting = max(resources.batch_need(step, shape, [largest], config).bytes for step in ("fit", "compare"))
    yield f"\nExpected peak memory: {max(fixed, fitting) / 1e9:.2f} GB in one job (there are {limit / 1e3:.1f} GB)"
    yield f"  up to the modules: {fixed / 1e9:.2f} GB"
    yield f"  the largest module, {'of' if own else 'guessed at'} {largest:,} genes: {fitting / 1e9:.2f} GB"
    if not own:
        networks = 1 if config["modules"]["detect_in"] else len(shape.group_sizes)
        yield f"Temporary disk space: {2 * networks * shape.genes**2 / 1e9:.2f} GB"


def _largest_module(study: Study, plan: Plan, seed: int) -> int:
    """Scaled up from the modules of a random share of the genes. Merging makes this rough."""
    config, n_genes = plan.config, study.values.shape[1]
    trial = study.keep_genes(np.random.default_rng(seed).permutation(n_genes) < TRIAL_GENES)
    group = config["modules"]["detect_in"]
    set_aside = detection_samples(trial, group, config["compare"]["pair_by"], config["seed"])
    blocks = detecting_blocks(trial, group, set_aside)
    network = {**config["network"], "correlation": "pearson"}  # the others are slow with missing values
    powers = given_powers(network["power"], study.group_names, group)
    powers = powers or dict.fromkeys(blocks, settle_powers(blocks, network, Journal())[0])
    min_size = max(config["modules"]["min_size"] * trial.values.shape[1] // n_genes, 5)
    settings = replace(detection_settings({**config, "network": network}), min_size=min_size)
    labels = find_modules(list(blocks.values()), [powers[name] for name in blocks], settings).labels
    return int(np.bincount(labels)[1:].max(initial=0) * n_genes / len(labels))
