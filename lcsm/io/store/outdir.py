"""The names of everything under ``outdir``. The rules and the steps both take them from here."""

from dataclasses import dataclass
from pathlib import Path

FORMAT_VERSION = 1

FIT_TABLES = ("coefficients", "differences", "fits", "pairs", "lambda_path")
COMPARE_TABLES = ("tests", "difference_genes", "difference_pairs", "module_levels")
DESCRIBE_TABLES = ("eigengenes", "membership", "hubs", "traits", "enrichment", "preservation")
COLLECTED_TABLES = (*FIT_TABLES, *COMPARE_TABLES, "excluded", "notes")
TABLES = ("modules", "samples", "soft_power", *DESCRIBE_TABLES, *COLLECTED_TABLES)

BATCH_COLUMNS = {
    "coefficients": "module group term estimate se ci_low ci_high",
    "differences": "module contrast group term difference se ci_low ci_high",
    "fits": "module group n_genes n_samples lambda n_nonzero explained_network explained_remainder "
    "min_eigenvalue pd_adjustment",
    "pairs": "module group gene_a gene_b sample_covariance network remainder partial_correlation p_value q_value",
    "lambda_path": "module group lambda",
    "edges": "source target module group sample_covariance network remainder",
    "tests": "module contrast test statistic p_value q_value effect n_permutations group reference",
    "difference_genes": "module contrast gene",
    "difference_pairs": "module contrast gene_a gene_b",
    "module_levels": "module group sample eigengene",
}
"""The first columns of the tables that are joined from batches. An empty table has these too."""

TEXT_COLUMNS = frozenset(
    [
        "color",
        "contrast",
        "gene",
        "gene_a",
        "gene_b",
        "gene_set",
        "genes",
        "group",
        "id",
        "kind",
        "level",
        "message",
        "module",
        "reason",
        "reference",
        "sample",
        "select",
        "source",
        "symbol",
        "symbol_a",
        "symbol_b",
        "target",
        "term",
        "test",
        "trait",
    ]
)
"""The columns of result tables that hold text, however much it looks like a number."""


@dataclass(frozen=True)
class Layout:
    root: Path

    def table(self, name: str) -> Path:
        return self.root / "tables" / f"{name}.tsv"

    def log(self, job: str) -> Path:
        return self.root / "logs" / f"{job}.log"

    def work(self, name: str) -> Path:
        return self.root / "work" / name

    def receipt(self, job: str, digest: str) -> Path:
        """A finished job's notes. The digest of its settings is in the name: see ``lcsm.workflow.plan``."""
        return self.work("receipts") / f"{job}.{digest}.json"

    def overlap(self, index: int | str) -> Path:
        return self.work(f"overlap-{index}.npy")

    def batch(self, stage: str, index: int | str) -> Path:
        return self.work(f"{stage}-{index}")

    @property
    def study(self) -> Path:
        return self.work("study")

    @property
    def shape(self) -> Path:
        return self.work("shape.json")

    @property
    def powers(self) -> Path:
        return self.work("powers.json")

    @property
    def modules(self) -> Path:
        return self.work("modules.json")

    @property
    def tree(self) -> Path:
        return self.work("tree.npz")

    @property
    def error(self) -> Path:
        return self.log("error")

    @property
    def analysis(self) -> Path:
        return self.root / "analysis.h5ad"

    @property
    def cytoscape(self) -> Path:
        return self.root / "cytoscape"

    @property
    def figures(self) -> Path:
        return self.root / "figures"

    @property
    def report(self) -> Path:
        return self.root / "report.html"

    @property
    def owned(self) -> list[Path]:
        """What a run may replace."""
        folders = [self.root / name for name in ("tables", "work")]
        return [*folders, self.figures, self.cytoscape, self.analysis, self.report]
