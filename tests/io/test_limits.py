import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from lcsm.errors import InputError
from lcsm.io.read import limits
from tests.io.tables import logs, read, sheet


def test_a_gzip_bomb_is_refused_before_its_end(tmp_path):
    # The damaged end would give another message if it were reached.
    with pytest.raises(InputError, match="times its size"):
        read(tmp_path, gzip.compress(b"0" * 2**22) * 50 + b"damaged")


def test_a_workbook_is_judged_by_its_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_WORKBOOK_BYTES", 10_000)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 20_000)
    with pytest.raises(InputError, match="when unpacked"):
        read(tmp_path, out.getvalue())


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("MAX_GENES", 39, "39 genes"),
        ("MAX_SAMPLES", 9, "9 samples"),
        ("MAX_VALUES", 399, "399 values"),
        ("MAX_GROUPS", 1, "2 groups"),
        ("MAX_TEXT_BYTES", 1000, "when unpacked"),
    ],
)
def test_each_limit_stops_the_reading(tmp_path, monkeypatch, limit, value, message):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=message):
        read(tmp_path, gzip.compress(logs().to_csv().encode()), sheet(), group_by="group")


def poisson(rates, names):
    values = np.random.default_rng(0).poisson(np.array(rates)[:, None], (len(rates), len(names)))
    return pd.DataFrame(values, [f"gene{n}" for n in range(len(rates))], names).to_csv()


def test_single_cells_are_refused_with_advice(tmp_path):
    barcodes = ["".join(bases) + "-1" for bases in np.random.default_rng(0).choice(list("ACGT"), (250, 16))]
    for content in (poisson([5] * 30, barcodes), poisson([0.1] * 30, [f"c{n}" for n in range(400)])):
        with pytest.raises(InputError, match="pseudobulk"):
            read(tmp_path, content)


def test_a_large_bulk_study_with_many_silent_genes_is_not(tmp_path):
    study, _ = read(tmp_path, poisson([0] * 45 + [20, 50, 90, 400, 900], [f"s{n}" for n in range(400)]))
    assert study.values.shape == (400, 50)
