"""The names of everything under ``outdir``. The rules and the jobs both take them from here."""

from pathlib import Path

from lcsm.errors import InputError


class Outdir:
    def __init__(self, root: str | Path) -> None:
        self.root = root = Path(root)
        self.analysis, self.report = root / "analysis.h5ad", root / "report.html"
        self.figures, self.cytoscape = root / "figures", root / "cytoscape"
        self.shape, self.module_sizes = self.work("shape.json"), self.work("module_sizes.json")
        self.error = self.log("error")
        self.owned = [root / "tables", root / "work", self.figures, self.cytoscape, self.analysis, self.report]
        """What a run may replace."""

    def table(self, name: str) -> Path:
        return self.root / "tables" / f"{name}.tsv"

    def log(self, job: str) -> Path:
        return self.root / "logs" / f"{job}.log"

    def work(self, name: str) -> Path:
        return self.root / "work" / name

    def receipt(self, job: str, digest: str) -> Path:
        """Says that a job has finished with the settings of this digest: see ``lcsm.workflow.plan``."""
        return self.work("receipts") / f"{job}.{digest}.json"

    def value(self, job: str) -> Path:
        """What a job's stage returned."""
        return self.work(f"{job}.npz")

    def overlap(self, index: int | str) -> Path:
        return self.work(f"overlap-{index}.npy")


def require_own(outdir: Outdir, inputs: list[str]) -> None:
    """Refuse a folder in which writing results would replace something that we did not write."""
    if outdir.root.exists() and not outdir.root.is_dir():
        raise InputError(f"outdir is {str(outdir.root)!r}, which is a file. Name a folder.")
    for name in inputs:
        if any(Path(name).resolve().is_relative_to(owned.resolve()) for owned in outdir.owned):
            raise InputError(
                f"The input {name} lies where this run writes its results, and would be replaced. "
                "Copy it elsewhere, or choose another outdir."
            )
    if not any(path.exists() for path in (outdir.log("prepare"), outdir.work("receipts"), outdir.table("lambda_path"))):
        for path in outdir.owned:
            if path.is_file() or (path.is_dir() and any(path.iterdir())):
                raise InputError(
                    f"{path} exists and was not written by lcsm, and a run would replace it. "
                    "Move it, or choose another outdir."
                )
