"""``report.html``: one file that needs no network."""

import base64
import io
from dataclasses import dataclass
from pathlib import Path

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from PIL import Image

from lcsm.numerics.fdr import FDR
from lcsm.pipeline.results import Results
from lcsm.report import findings, trust
from lcsm.report.captions import CAPTIONS
from lcsm.report.labels import DPI, TEST_LABELS, file_names
from lcsm.report.methods import methods
from lcsm.report.sections import QUESTIONS, Sections, number
from lcsm.report.selection import MAX_IN_OVERVIEW, ranked_modules

MAX_SECTIONS = 150
HEATMAP_BYTES = 8_000_000
"""With the rest of the page, this keeps it small enough to email."""


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    source: str
    """A data URL, or "" if the picture had to be left out."""
    width: int


class Pictures:
    """Hands out the run's figures, until the heatmaps have used up their share of the page."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._left = folder, HEATMAP_BYTES

    def overview(self, *names: str) -> list[Picture]:
        return [self._load(name, name, jpeg=False) for name in names if self._path(name).exists()]

    def module(self, stem: str) -> list[Picture]:
        pictures = []
        for kind in ("covariance", "difference"):
            if self._path(name := f"modules/{stem}_{kind}").exists():
                pictures.append(self._load(name, kind, jpeg=True) if self._left > 0 else Picture(name, "", "", 0))
                self._left -= len(pictures[-1].source)
        return pictures

    def _path(self, name: str) -> Path:
        return self._folder / f"{name}.png"

    def _load(self, name: str, kind: str, jpeg: bool) -> Picture:
        content = self._path(name).read_bytes()
        with Image.open(io.BytesIO(content)) as image:
            width = round(image.width * 100 / DPI)
            if jpeg:
                buffer = io.BytesIO()
                image.convert("RGB").save(buffer, "JPEG", quality=72)
                content = buffer.getvalue()
        source = data_url(content, "jpeg" if jpeg else "png")
        return Picture(name, CAPTIONS[kind], source, width)


def template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("lcsm.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = number
    return environment.get_template(name)


def data_url(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def render(results: Results, figures: Path) -> str:
    sections, pictures = Sections(results), Pictures(figures)
    notes, excluded, genes = (results.tables[name] for name in ("notes", "excluded", "modules"))
    paragraph, references = methods(results)
    files = file_names(list(results.members))
    row_of = {name: row for row, name in enumerate(results.members)}
    return template("report.html").render(
        results=results,
        title=results.settings.title or "Gene co-expression report",
        chance=trust.chance_sentence(results),
        stability=trust.stability_sentence(results),
        preservation=trust.preservation_sentences(results),
        analysed=findings.what_was_analysed(results),
        differs=findings.what_differs(results),
        outside=findings.outside_terms(results),
        findings=findings.module_findings(results),
        warnings=notes.loc[notes["level"] == "warning", "message"].tolist(),
        steps=notes.loc[notes["level"] == "info", "message"].tolist(),
        summaries={name: sections.summary(name) for name in results.members},
        details={
            name: (pictures.module(files[name]), sections.details(name))
            for name in ranked_modules(results)[:MAX_SECTIONS]
        },
        pictures=pictures,
        excluded=excluded.groupby(["kind", "reason"], sort=False)["id"].agg(list).items(),
        gene_index=[
            [g, s, row_of.get(m, -1)] for g, s, m in zip(genes["gene"], genes["symbol"], genes["module"], strict=True)
        ],
        dropped_index=excluded.loc[excluded["kind"] == "gene"].groupby("reason")["id"].agg(list).to_dict(),
        methods=paragraph,
        references=references,
        config=yaml.safe_dump(results.config, sort_keys=False, allow_unicode=True),
        tests=TEST_LABELS,
        questions={key: name for key, name in QUESTIONS.items() if results.tables["summary"][key].notna().any()},
        fdr=FDR,
        max_in_overview=MAX_IN_OVERVIEW,
    )
