"""Reading the gene lists that a config names, for the steps that share them."""

from pathlib import Path
from typing import Any

import pandas as pd

from lcsm.covariance.knowledge import Knowledge, build_knowledge
from lcsm.data.identifiers import match_list
from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.io.read.gene_lists import read_edges, read_gmt, read_modules
from lcsm.modules.given import match_modules


def load_knowledge(study: Study, settings: dict[str, Any], journal: Journal) -> Knowledge:
    covariance = settings["covariance"]
    return build_knowledge(
        study.genes,
        journal,
        networks={name: read_edges(path) for name, path in covariance["prior_networks"].items()},
        columns=covariance["shared_annotations"],
        unknown=covariance["unknown_annotations"],
    )


def load_own_modules(study: Study, path: str, journal: Journal) -> dict[str, list[str]]:
    return match_modules(read_modules(path), study.genes, Path(path).name, journal)


def load_gene_sets(study: Study, path: str, journal: Journal) -> tuple[dict[str, list[str]], pd.Series]:
    """The sets, and the name by which they know each analysed gene."""
    gene_sets = read_gmt(path)
    listed = {gene for genes in gene_sets.values() for gene in genes}
    return gene_sets, match_list(study.genes, listed, Path(path).name, journal).names
