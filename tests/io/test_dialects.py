"""Seeded property tests: however a table is written, the same matrix comes back."""

import bz2
import csv
import gzip
import io
import lzma

import numpy as np
import pandas as pd
import pytest

from tests.io.tables import assert_holds, read

ODD_GENES = ["007", "1E5", "NA", "HLA-A", "C4orf3.1", "Ténm4", "5_8S_rRNA", "a b", "x,y", "p;q", "3'UTR"]
SAMPLE_FORMS = ["S{}", "{:05d}", "{}-A", "mouse {}", "é{}", "1_{}", "{}.1"]


def random_study(rng):
    """Genes x samples, and a sample sheet."""
    n_genes, n_samples = rng.integers(25, 60), rng.integers(8, 13)
    genes = [*rng.choice(ODD_GENES, 5, replace=False), *(f"Gx{i}" for i in range(n_genes - 5))]
    form = rng.choice(SAMPLE_FORMS)
    samples = [form.format(i + 1) for i in range(n_samples)]
    logs = rng.uniform(2, 14, (n_genes, 1)) + rng.normal(0, 0.5, (n_genes, n_samples))
    values = [logs.round(rng.integers(1, 7)), logs - logs.mean(), np.rint(2**logs)][rng.integers(3)]
    values[rng.random(values.shape) < rng.choice([0, 0.03])] = np.nan
    labels = [("a", "b"), ("1", "2"), ("day 0", "day 3")][rng.integers(3)]
    sheet = {"sample": samples, "group": [labels[i % 2] for i in range(n_samples)]}
    return pd.DataFrame(values, rng.permutation(genes).tolist(), samples), pd.DataFrame(sheet)


def number_speller(rng, decimal):
    missing = str(rng.choice(["NA", "na", "NaN", "null", "#N/A", ""]))
    return lambda x: missing if x != x else repr(x).removesuffix(".0").replace(".", decimal)


def encode(rng, rows, separator):
    """Rows of cells as the bytes of a file in a random dialect."""
    if separator == " ":
        rows = [[cell or "NA" for cell in row] if index else row for index, row in enumerate(rows)]
    else:
        rows = [[*row, ""] for row in rows] if rng.random() < 0.2 else rows
    if rng.random() < 0.3:
        rows = [["Study of mice"] + [""] * (len(rows[1]) - 1) * (separator != " "), [], *rows]
    if rng.random() < 0.3:
        rows.insert(rng.integers(4, len(rows)), [])
    out = io.StringIO()
    quoting = csv.QUOTE_ALL if rng.random() < 0.3 else csv.QUOTE_MINIMAL
    ending = str(rng.choice(["\n", "\r\n", "\r"]))
    csv.writer(out, delimiter=separator, quoting=quoting, lineterminator=ending).writerows(rows)
    data = out.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "latin-1"]))
    return [gzip, bz2, lzma][rng.integers(3)].compress(data) if rng.random() < 0.3 else data


def write_expression(rng, frame):
    separator = str(rng.choice(["\t", ",", ";", " "]))
    spell = number_speller(rng, "," if separator != "," and rng.random() < 0.4 else ".")
    frame = frame.iloc[rng.permutation(frame.shape[0]), rng.permutation(frame.shape[1])]
    transposed = rng.random() < 0.3
    frame = frame.T if transposed else frame
    header, rows = list(frame.columns), [list(map(spell, row)) for row in frame.to_numpy().tolist()]
    if not transposed and rng.random() < 0.4:
        header = ["description", "Length", *header]
        rows = [[f'kinase {i}, "putative"; x', str(500 + 37 * i), *row] for i, row in enumerate(rows)]
    rows = [[name, *row] for name, row in zip(frame.index, rows, strict=True)]
    corner = rng.choice(["named", "short", "numbered", "named" if separator == " " else "empty"])
    header = {"short": [], "empty": [""]}.get(corner, ["id"]) + header
    if corner == "numbered":
        rows = [[str(number), *row] for number, row in enumerate(rows, 1)]
        header = [""] * (separator != " ") + header
    return encode(rng, [header, *rows], separator)


def write_sheet(rng, sheet):
    sheet = sheet.assign(weight=np.round(rng.uniform(10, 40, len(sheet)), 1).astype(str))
    sheet = sheet.iloc[rng.permutation(len(sheet)), rng.permutation(sheet.shape[1])]
    return encode(rng, [list(sheet.columns), *sheet.to_numpy().tolist()], str(rng.choice(["\t", ",", ";", " "])))


@pytest.mark.parametrize("seed", range(100))
def test_any_dialect_reads_back_the_same(tmp_path, seed):
    rng = np.random.default_rng(seed)
    frame, sheet = random_study(rng)
    study, _ = read(tmp_path, write_expression(rng, frame), write_sheet(rng, sheet), group_by="group")
    assert_holds(study, frame)
    assert study.groups.astype(str).to_dict() == dict(zip(sheet["sample"], sheet["group"], strict=True))
