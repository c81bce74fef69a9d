"""Test a batch of modules for differences between groups."""

import pandas as pd

from lcsm.compare.groups import compare_groups
from lcsm.data.columns import covariate_matrix
from lcsm.data.design import subject_labels
from lcsm.data.journal import Journal
from lcsm.data.options import Options
from lcsm.io.store.atomic import atomic
from lcsm.steps.batches import BatchResults
from lcsm.steps.job import Job
from lcsm.steps.outside import load_knowledge
from lcsm.workflow.resources import batch_need, require_module_memory


def run(job: Job) -> None:
    results = BatchResults(job)
    if len(job.study.group_names) == 1:
        job.journal.info("There is one group, so the comparison of groups was skipped.")
    else:
        _compare(job, results)
    with atomic(job.layout.batch("compare", job.index)) as folder:
        results.write(folder)


def _compare(job: Job, results: BatchResults) -> None:
    settings, study = job.settings, job.study.keep_samples(~job.set_aside)
    sizes, permutations = [len(genes) for genes in job.batch.values()], settings["compare"]["permutations"]
    require_module_memory(batch_need("compare", job.shape, sizes, settings), job.shape, sizes)
    knowledge = load_knowledge(study, settings, Journal())
    subjects = subject_labels(study, settings["compare"]["pair_by"])
    covariates = covariate_matrix(study.samples, settings["preprocess"]["adjust_for"])
    order = settings["covariance"]["order"]
    for name, genes in results.modules(f"Tests, batch {job.index + 1}"):
        comparison = compare_groups(
            study.values[genes],
            study.groups,
            subjects=subjects,
            covariates=covariates,
            permutations=permutations,
            seed=settings["seed"],
            # An order chosen on these samples would make the test depend on its own outcome.
            order=int(Options().order) if order == "auto" else order,
            power=job.powers[study.group_names[0]],
            network_type=settings["network"]["type"],
            signs=settings["covariance"]["signs"],
            bases=knowledge.bases(study.values.columns.get_indexer(genes)),
        )
        levels = {
            "sample": study.values.index,
            "group": study.groups.tolist(),
            "eigengene": comparison.eigengene.to_numpy(),
        }
        results.add(
            name,
            tests=comparison.tests,
            difference_genes=comparison.genes,
            difference_pairs=comparison.pairs,
            module_levels=pd.DataFrame(levels),
        )
        results.warn(name, comparison.warnings)
