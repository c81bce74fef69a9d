"""The tables of the HTML page: one row per module, and each module's details."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from lcsm.data.identifiers import gene_names
from lcsm.modules.names import drawable, module_colors
from lcsm.numerics.fdr import FDR
from lcsm.pipeline.results import Results
from lcsm.report.labels import TEST_LABELS, file_names, term_label
from lcsm.report.selection import hub_text
from lcsm.report.trust import WITHIN_CHANCE, within_chance

_TOP_ROWS = 8
QUESTIONS = {"q_level": "Expression level", "q_coexpression": "Co-expression"}


@dataclass(frozen=True)
class Card:
    title: str
    note: str
    header: list[str]
    rows: list[list[Any]]
    strong: list[bool]


def number(value: Any) -> str:
    if pd.isna(value):
        return "–"
    text = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.1e}" if 0 < abs(value) < 1e-4 else f"{value:.3g}"
    return text.replace("-", "−")


def _card(title: str, note: str, rows: pd.DataFrame, columns: Mapping[str, str]) -> Card:
    strong = rows["q_value"] < FDR if "q_value" in columns else [False] * len(rows)
    return Card(title, note, list(columns.values()), rows[list(columns)].to_numpy(dtype=object).tolist(), list(strong))


def _with_interval(rows: pd.DataFrame, name: str = "ci") -> pd.DataFrame:
    bounds = zip(rows[f"{name}_low"], rows[f"{name}_high"], strict=True)
    return rows.assign(interval=[f"{number(a)} to {number(b)}" for a, b in bounds])


def _marked(rows: pd.DataFrame, column: str, note: str) -> tuple[str, pd.DataFrame]:
    """A card's note and rows, with footnotes for cautions and outliers."""
    rests = rows["rests_on"].map(lambda samples: samples and f"It rests on the outlying {samples}.")
    texts = (rows.get("caution", "") + " " + rests).str.strip()
    marks = {text: "*" * number for number, text in enumerate(texts[texts != ""].unique(), 1)}
    marked = (rows[column] + " " + texts.map(lambda text: marks.get(text, ""))).str.strip()
    return " ".join([note, *(f"{mark} {text}" for text, mark in marks.items())]), rows.assign(**{column: marked})


def _of_different_genes(pairs: pd.DataFrame) -> pd.DataFrame:
    """Probes of one gene agree trivially, and would fill the list. Two genes are listed once, whatever their probes."""
    a, b = (pairs[f"symbol_{end}"].where(pairs[f"symbol_{end}"] != "", pairs[f"gene_{end}"]) for end in "ab")
    seen = pd.Index([(group, *sorted(names)) for group, *names in zip(pairs["group"], a, b, strict=True)])
    return pairs[(a != b) & ~seen.duplicated()]


class Sections:
    def __init__(self, results: Results) -> None:
        self._results = results
        self._colors = module_colors(list(results.members))
        self._files = file_names(list(results.members))
        self._names = gene_names(results.study.genes)

    @cached_property
    def _by_module(self) -> dict[str, dict[Any, pd.DataFrame]]:
        tables = self._results.tables.items()
        return {name: dict(iter(table.groupby("module"))) for name, table in tables if "module" in table}

    def _rows(self, table: str, module: str) -> pd.DataFrame:
        rows = self._by_module[table].get(module, self._results.tables[table].iloc[:0])
        design = self._results.design
        return rows[rows["group"] == design.overall] if design.pooled and table == "traits" else rows

    def summary(self, module: str) -> dict[str, Any]:
        """A row of the module table."""
        row = self._rows("summary", module).iloc[0]
        sets, traits = (self._rows(name, module).sort_values("p_value") for name in ("enrichment", "traits"))
        return {
            "name": module,
            "anchor": f"module-{self._files[module]}",
            "color": drawable(self._colors[module]),
            "size": len(self._results.members[module]),
            "hubs": hub_text(row, 3 if row["hubs_negative"] else 4),
            "opposite": row["n_negative"],
            "explained": self._rows("fits", module)["explained_network"].mean(),
            "doubt": f"; {WITHIN_CHANCE}" * (module in within_chance(self._results)),
            "trust": {key: row[key] for key in ("beyond_chance", "stability", "n_core")},
            "replication": next(self._rows("replication", module).itertuples(), None),
            "q": {name: row[name] for name in QUESTIONS},
            "gene_set": next(iter(sets.loc[sets["q_value"] < FDR, "gene_set"]), ""),
            "trait": next(iter(traits.loc[traits["q_value"] < FDR, "trait"]), ""),
        }

    def details(self, module: str) -> list[Card]:
        tables = [*self._level(module), *self._comparison(module), *self._model(module), *self._biology(module)]
        return [table for table in tables if table.rows]

    def _named(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(**{c: rows[c].map(self._names) for c in ("gene", "gene_a", "gene_b") if c in rows})

    def _level(self, module: str) -> list[Card]:
        effects, terms = _with_interval(self._rows("effects", module)), self._rows("terms", module)
        note = "Bold rows have q < 0.05 over the modules, for that {} alone."

        def card(title: str, kind: str, rows: pd.DataFrame, columns: dict[str, str]) -> Card:
            if rows.empty:
                return Card(title, "", [], [], [])
            notes, marked = _marked(rows, kind, note.format(kind))
            return _card(title, notes, marked, {kind: kind.title(), **columns, "p_value": "p", "q_value": "q"})

        return [
            card("Changes in level", "contrast", effects, {"estimate": "sd", "interval": "95% interval"}),
            card("Terms of the model", "term", terms, {"df": "df", "statistic": "F"}),
        ]

    def _comparison(self, module: str) -> list[Card]:
        tests = self._rows("tests", module).query("test != 'expression'").dropna(subset="p_value")
        if tests.empty:
            return []
        note = "Bold rows have q < 0.05 over the modules, for that test and contrast alone."
        tables = [
            _card(
                "Tests of co-expression",
                *_marked(tests.assign(test=tests["test"].map(TEST_LABELS)), "test", note),
                {"contrast": "Contrast", "test": "Test", "effect": "Effect", "p_value": "p", "q_value": "q"},
            )
        ]
        genes, pairs = (
            self._named(self._rows(f"difference_{kind}", module).groupby("contrast").head(5))
            for kind in ("genes", "pairs")
        )
        if len(genes):
            columns = {"contrast": "Contrast", "gene": "Gene", "rms_difference": "Typical change in r"}
            tables.append(_card("Genes whose correlations change most", "A ranking, not a test.", genes, columns))
            columns = {"contrast": "Contrast", "gene_a": "Gene", "gene_b": "Gene"}
            columns |= {"correlation_reference": "r, reference", "correlation_group": "r, group"}
            tables.append(_card("Pairs that change most", "The largest of many, so overstated.", pairs, columns))
        return tables

    def _model(self, module: str) -> list[Card]:
        def with_interval(rows: pd.DataFrame) -> pd.DataFrame:
            return _with_interval(rows, "held_out").assign(term=rows["term"].map(term_label))

        pairs = self._rows("pairs", module)
        pairs = self._named(_of_different_genes(pairs[pairs["q_value"] < FDR]).groupby("group").head(5))
        return [
            _card(
                "Coefficients",
                "Fitted to all samples, and on samples that the network was not learned from.",
                with_interval(self._rows("coefficients", module)),
                {
                    "group": "Group",
                    "term": "Term",
                    "estimate": "Fitted",
                    "held_out": "Held out",
                    "interval": "95% interval",
                },
            ),
            _card(
                "Differences in coefficients",
                "On held-out samples.",
                with_interval(self._rows("differences", module)),
                {
                    "contrast": "Contrast",
                    "term": "Term",
                    "held_out": "Difference",
                    "interval": "95% interval",
                },
            ),
            _card(
                "Fit",
                "Shares of the squared sample covariance, and the relative change that made the fit positive definite.",
                self._rows("fits", module),
                {
                    "group": "Group",
                    "explained_network": "Network",
                    "explained_held_out": "Held out",
                    "explained_remainder": "Remainder",
                    "pd_adjustment": "Repair",
                },
            ),
            _card(
                "Pairs that the module does not explain",
                "Still correlated once the eigengene is accounted for. Probes of one gene are left out.",
                pairs,
                {
                    "group": "Group",
                    "gene_a": "Gene",
                    "gene_b": "Gene",
                    "partial_correlation": "Partial r",
                    "q_value": "q",
                },
            ),
        ]

    def _biology(self, module: str) -> list[Card]:
        genes = self._named(self._rows("genes", module).sort_values("kme", key=abs, ascending=False))
        sides = {"Rise with the level": genes[genes["kme"] >= 0], "Fall with the level": genes[genes["kme"] < 0]}
        hubs = pd.DataFrame(
            [
                (
                    side,
                    len(own),
                    ", ".join(f"{row.gene} ({number(round(row.kme, 2))})" for row in own[:_TOP_ROWS].itertuples()),
                )
                for side, own in sides.items()
                if len(own)
            ],
            columns=["side", "size", "text"],
        )
        sets, traits = self._rows("enrichment", module), self._rows("traits", module)
        traits = traits.dropna(subset="p_value").sort_values("p_value").head(_TOP_ROWS)
        return [
            _card(
                "Hub genes",
                "With their correlation to the level (kME).",
                hubs,
                {"side": "Side", "size": "Genes", "text": "Hubs"},
            ),
            _card(
                "Gene sets",
                "The most over-represented, among those with q < 0.05.",
                sets[sets["q_value"] < FDR].sort_values("p_value").head(_TOP_ROWS),
                {"gene_set": "Set", "overlap": "In module", "set_size": "Of", "fold": "Fold", "q_value": "q"},
            ),
            _card(
                "Traits",
                "The strongest associations, given any covariates.",
                traits.assign(
                    trait=traits["trait"].where(traits["level"] == "", traits["trait"] + ": " + traits["level"])
                ),
                {"group": "Group", "trait": "Trait", "n_samples": "n", "correlation": "r", "q_value": "q"},
            ),
            _card(
                "The reference's findings",
                "Its significant contrasts and traits, and the same here. q-values are over these alone.",
                self._rows("replicated_findings", module),
                {
                    "name": "Finding",
                    "reference_estimate": "There",
                    "estimate": "Here",
                    "q_value": "q",
                    "verdict": "Verdict",
                },
            ),
            _card(
                "Preservation",
                "Above 10 is strong, and below 2 none.",
                self._rows("preservation", module),
                {
                    "group": "In",
                    "z_summary": "Zsummary",
                    "z_density": "Density",
                    "z_connectivity": "Connectivity",
                },
            ),
        ]
