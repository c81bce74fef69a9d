"""Try every setting against the data, and look at the samples, before any heavy step."""

import os
from typing import Any

from lcsm.compare.design import check_design
from lcsm.data.columns import covariate_matrix
from lcsm.data.design import detection_samples, subject_labels
from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.errors import InputError, listing
from lcsm.interpret.traits import trait_matrix
from lcsm.io.store.tsv import write_tsv
from lcsm.preprocess.qc import sample_qc
from lcsm.steps.job import Job
from lcsm.steps.outside import load_gene_sets, load_knowledge, load_own_modules
from lcsm.steps.power import given_powers
from lcsm.workflow.resources import MEMORY_VARIABLE, require_network_memory


def check_settings(study: Study, config: dict[str, Any], journal: Journal) -> None:
    """Raise what a later step would raise."""
    group, pair_by = config["modules"]["detect_in"], config["compare"]["pair_by"]
    given_powers(config["network"]["power"], study.group_names, group)
    set_aside = detection_samples(study, group, pair_by, config["seed"])
    compared = study.keep_samples(~set_aside)
    subjects = subject_labels(compared, pair_by)
    if len(study.group_names) > 1:
        covariates = covariate_matrix(compared.samples, config["preprocess"]["adjust_for"])
        for message in check_design(compared.groups, subjects, covariates):
            journal.warn(message)
    elif subjects is not None and subjects.duplicated().any():
        raise InputError(
            f"compare.pair_by: {listing(subjects[subjects.duplicated()].unique(), 3)} have several samples in the "
            "only group. Set group_by to the column that tells them apart, or remove compare.pair_by."
        )
    if set_aside.any():
        journal.info(
            f"Modules and their adjacency come from {(set_aside & study.in_group(group)).sum()} samples of {group!r}. "
            f"Fits and tests use {(~set_aside).sum()} other samples{' of other subjects' if pair_by else ''}, "
            "because a module looks stronger in the samples that chose it."
        )
    trait_matrix(study, config["traits"])
    load_knowledge(study, config, journal)
    for path in config["gene_sets"]:
        load_gene_sets(study, path, journal)
    if config["modules"]["file"]:
        load_own_modules(study, config["modules"]["file"], journal)


def run(job: Job) -> None:
    if MEMORY_VARIABLE in os.environ and not job.settings["modules"]["file"]:
        require_network_memory(job.shape, int(os.environ[MEMORY_VARIABLE]))
    check_settings(job.study, job.settings, job.journal)
    samples = sample_qc(job.study, job.journal).table
    write_tsv(samples.assign(set_aside=job.set_aside), job.layout.table("samples"))
