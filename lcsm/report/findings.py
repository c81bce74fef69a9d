"""The results in plain words."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from lcsm.numerics.fdr import FDR
from lcsm.pipeline.results import Results
from lcsm.report.selection import ranked_modules, significant


@dataclass(frozen=True)
class Finding:
    module: str
    sentences: list[str]


def join(words: Sequence[str]) -> str:
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def what_was_analysed(results: Results) -> str:
    n_samples, n_genes = results.study.values.shape
    sizes = [f"{group} ({size})" for group, size in results.study.group_sizes.items()]
    column = f" by {results.settings.group_by}" if results.settings.group_by else ""
    groups = f"{len(sizes)} groups{column}: {join(sizes)}" if len(sizes) > 1 else "one group"
    text = f"{count(n_genes, 'gene')} were analysed in {n_samples} samples, in {groups}. "
    if not results.members:
        return text + "No modules of co-expressed genes were found."
    assigned = len({gene for genes in results.members.values() for gene in genes})
    lengths = sorted({len(genes) for genes in results.members.values()})
    span = f"{lengths[0]:,} to {lengths[-1]:,}" if len(lengths) > 1 else f"{lengths[0]:,}"
    modules = f"{count(len(results.members), 'module')} of {span} genes"
    if results.settings.modules.file:
        return text + f"The supplied list gives {modules}."
    group = results.settings.modules.detect_in
    where = "" if len(sizes) == 1 else f" in {group}" if group else " in all groups"
    return text + f"{assigned:,} of the genes ({100 * assigned // n_genes}%) form {modules} that vary together{where}."


def what_differs(results: Results) -> str:
    if not results.members:
        return ""
    if len(results.study.group_names) == 1:
        return "With one group there is nothing to compare, so the tests between groups were skipped."
    if results.tables["tests"]["p_value"].isna().all():
        return "The groups could not be compared: see the warnings."
    found = significant(results.tables["tests"])
    if found.empty:
        return (
            f"No module differs between the groups at a false discovery rate of {FDR:.0%}. "
            "That does not show that they are the same, least of all with few samples."
        )
    by_test = {
        "in expression level": ["expression"],
        "in how their genes correlate": ["correlation"],
        "in the size or pattern of their covariance": ["network", "remainder"],
    }
    counts = {words: found.loc[found["test"].isin(tests), "module"].nunique() for words, tests in by_test.items()}
    parts = [f"{n} {words}" for words, n in counts.items() if n]
    differing = found["module"].nunique()
    return (
        f"{differing} of {count(len(results.members), 'module')} {'differs' if differing == 1 else 'differ'} between "
        f"the groups in at least one test: {join(parts)}. Each test and contrast is held to a false discovery "
        f"rate of {FDR:.0%} on its own."
    )


def findings(results: Results) -> list[Finding]:
    """One for each module that differs, the strongest first."""
    by_module = {str(name): rows for name, rows in significant(results.tables["tests"]).groupby("module")}
    return [
        Finding(name, _sentences(results, name, by_module[name]))
        for name in ranked_modules(results)
        if name in by_module
    ]


def _sentences(results: Results, module: str, found: pd.DataFrame) -> list[str]:
    pairwise = found[found["group"] != ""]
    reference = results.design.names[0]
    sentences = [
        f"In {group}, compared with {reference}, {join(_phrases(results, module, rows.set_index('test')))}."
        for group, rows in pairwise.groupby("group", sort=False)
    ]
    kinds = found["test"].replace({"expression": "level", "network": "covariance", "remainder": "covariance"})
    if differing := kinds[~kinds.isin(kinds[found["group"] != ""])].unique().tolist():
        sentences.append(
            f"Its {join(differing)} {'differs' if len(differing) == 1 else 'differ'} across the groups as a whole, "
            "though no single group stands out from the reference."
        )
    return sentences


def _phrases(results: Results, module: str, tests: pd.DataFrame) -> list[str]:
    phrases = []
    if "expression" in tests.index:
        shift = tests["effect"]["expression"]
        phrases.append(f"its level is {abs(shift):.1f} sd {'higher' if shift > 0 else 'lower'}")
    # The other two tests also respond to variances, so only this one supports the word "rewired".
    if "correlation" in tests.index:
        phrases.append("its genes correlate differently (it is rewired)")
    if "network" in tests.index:
        phrases.append(f"the covariance along its network is {_direction(results, module, tests['group']['network'])}")
    if "remainder" in tests.index:
        phrases.append("the covariance outside its network differs")
    return phrases


def _direction(results: Results, module: str, group: str) -> str:
    """Terms are nearly collinear, so one of them alone does not tell whether the network is stronger."""
    fits = results.tables["fits"]
    strength = fits[fits["module"] == module].set_index("group")["network_strength"]
    ratio = strength[group] / (strength[results.study.group_names[0]] or float("nan"))
    return "stronger" if ratio > 1.1 else "weaker" if ratio < 1 / 1.1 else "different"
