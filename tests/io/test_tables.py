"""One expression table, as programs and people write it."""

import numpy as np
import pytest

from lcsm.errors import InputError
from tests.io.tables import (
    GENES,
    SAMPLES,
    assert_holds,
    cells,
    counts,
    excluded,
    logs,
    read,
    sheet,
    text,
    warned,
)

ROWS = cells(logs())
HEADER, BODY = ROWS[0], ROWS[1:]
PADDING = [""] * 10
LABELS = ["ctl"] * 5 + ["case"] * 5

SAME_AS_CLEAN = {
    "title": text([["Liver study, 2024", *PADDING], [""] * 11, *ROWS], "\t"),
    "title with separators": "Exported, by me, 2024\n" + text(ROWS),
    "title among spaces": "Liver study of 2024\n" + text(ROWS, " "),
    "comments": "# a, b; c\n#\n" + text(ROWS) + "# end\n",
    "commented header": "# made by numpy\n# " + text(ROWS),
    "separator line": "sep=;\n" + text(ROWS, ";"),
    "labels above": text([["", *LABELS], *ROWS]),
    "merged labels above": text([["", "ctl", *[""] * 4, "case", *[""] * 4], *ROWS]),
    "labels below": text([HEADER, ["group", *LABELS], *BODY]),
    "labels last": text([*ROWS, ["group", *LABELS]]),
    "pandas index name": text([["", *SAMPLES], ["gene", *PADDING], *BODY]),
    "header twice": text([*ROWS[:20], HEADER, *ROWS[20:]]),
    "total row": text([*ROWS, ["Total", *["99"] * 10]]),
    "total column": text([[*HEADER, "Total"], *([*row, "99.5"] for row in BODY)]),
    "footnote": text(ROWS) + "Values are log2, see methods\n",
    "padded footnote": text([*ROWS, ["Values are log2", *PADDING]]),
    "empty first column": text([["", *row] for row in ROWS]),
    "trailing separators on rows only": text([HEADER, *([*row, ""] for row in BODY)]),
    "trailing separator on header only": text([[*HEADER, ""], *BODY]),
    "short header": text([SAMPLES, *BODY], "\t"),
    "short header and trailing separators": text([[*row, ""] for row in [SAMPLES, *BODY]], "\t"),
    "aligned with spaces": text([[cell.rjust(9) for cell in row] for row in ROWS], " "),
    "space after separator": text(ROWS, ", "),
    "columns reversed": text([row[::-1] for row in ROWS]),
    "gaps in row numbers": text([["", *HEADER], *([str(3 * i + 2), *row] for i, row in enumerate(BODY))]),
    "excel text formulas": text([HEADER, *([f'="{row[0]}"', *row[1:]] for row in BODY)], "\t"),
    "padded with a NUL": text(ROWS).replace("ACTB", "ACTB\0"),
    "three decimals after a comma": text(cells(logs(), lambda x: f"{x:.3f}".replace(".", ",")), ";"),
    "quoted decimal commas": text(cells(logs(), lambda x: f'"{x}"'.replace(".", ","))),
    "stray quotes": text([[*HEADER, "note"], *([*row, '"a' if i % 7 else 'b"'] for i, row in enumerate(BODY))], "\t"),
    "line break in a cell": text([[*HEADER, "note"], *([*row, '"a\nb"'] for row in BODY)]),
}


@pytest.mark.parametrize("with_sheet", [False, True])
@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_reads_like_the_clean_table(tmp_path, form, with_sheet):
    study, _ = read(tmp_path, SAME_AS_CLEAN[form], sheet() if with_sheet else None)
    assert_holds(study, logs())


def with_cell(cell, row=30, column=4, frame=None):
    rows = cells(logs() if frame is None else frame)
    rows[row][column] = cell
    return text(rows, "\t")


@pytest.mark.parametrize("cell", ["n.d.", "#DIV/0!", "1_0", "7,123", "7.1.2", "<0.1", "1-Mar"])
@pytest.mark.parametrize("row", [1, 30])
def test_a_stray_cell_does_not_turn_a_sample_into_annotation(tmp_path, cell, row):
    with pytest.raises(InputError, match=f"line {row + 1}, column 'S04'"):
        read(tmp_path, with_cell(cell, row))


def test_a_stray_cell_in_an_excluded_sample_does_not_matter(tmp_path):
    study, _ = read(tmp_path, with_cell("n.d."), exclude_samples=["S04"])
    assert_holds(study, logs().drop(columns="S04"))


def test_a_sample_that_is_mostly_words(tmp_path):
    content = logs().astype(str).assign(S10=["n.d."] * 30 + ["1.5"] * 10).to_csv()
    with pytest.raises(InputError, match="line 2, column 'S10'"):
        read(tmp_path, content, sheet())
    assert warned(read(tmp_path, content)[1], "'S10'")


def test_a_huge_code_for_missing_is_refused(tmp_path):
    with pytest.raises(InputError, match="no assay measures"):
        read(tmp_path, with_cell("3.4e38"))


def test_minus_infinity_is_missing_and_said(tmp_path):
    study, journal = read(tmp_path, with_cell("-Inf"))
    assert np.argwhere(study.values[GENES].isna()).tolist() == [[3, 29]]
    assert warned(journal, "1 values are infinite")


@pytest.mark.parametrize(
    ("row", "message"),
    [(BODY[9][:-1], "line 11 has 10 cells"), ([*BODY[9], "1.5"], "line 11 has 12 cells")],
)
def test_a_row_of_another_length_is_refused(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text([*ROWS[:10], row, *ROWS[11:]]))


def test_a_file_cut_short_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 41 has"):
        read(tmp_path, text(ROWS)[:-30])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([HEADER[:-1], *BODY], "one name fewer"),
        ([[*HEADER[:5], "", *HEADER[6:]], *BODY], "no sample name"),
        ([[*HEADER[:-1], "S01"], *BODY], "more than one sample named 'S01'"),
        ([row[1:] for row in ROWS], "no column of IDs"),
        ([HEADER], "no column of numbers"),
        ([], "is empty"),
    ],
)
def test_broken_tables(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text(rows))


@pytest.mark.parametrize("mark", [",", " ", "\xa0", "'"])
def test_thousands_separators(tmp_path, mark):
    study, _ = read(tmp_path, text(cells(counts(), lambda n: f"{n:,}".replace(",", mark)), "\t"))
    assert_holds(study, counts())


def test_thousands_points_are_never_read_as_fractions(tmp_path):
    frame = counts().assign(pos=np.arange(40) * 1000 + 5000)
    rows = cells(frame, lambda n: f"{n:,}".replace(",", "."))
    content = text([[*row[:-1], row[-1].replace(".", "")] for row in rows], ";")
    with pytest.raises(InputError, match=r"input\.decimal"):
        read(tmp_path, content)
    assert_holds(read(tmp_path, content, input={"decimal": ","})[0], counts())
    millions = counts() * 1000
    assert_holds(read(tmp_path, text(cells(millions, lambda n: f"{n:,}".replace(",", ".")), ";"))[0], millions)


def test_without_a_header_the_first_gene_is_kept(tmp_path):
    study, journal = read(tmp_path, text(BODY))
    assert_holds(study, logs().set_axis([f"expression_{n}" for n in range(2, 12)], axis=1))
    assert warned(journal, "no header")
    with pytest.raises(InputError, match="Add a line of sample names"):
        read(tmp_path, text(BODY), sheet())


def test_a_first_row_of_distinct_whole_numbers_needs_evidence(tmp_path):
    numbers = [str(n) for n in (812, 140, 977, 305, 561, 223, 748, 419, 690, 134)]
    frame = counts().set_axis(numbers, axis=1).rename_axis("Locus")
    with pytest.raises(InputError, match="header or the first gene"):
        read(tmp_path, frame.to_csv())
    assert_holds(read(tmp_path, frame.to_csv(), input={"gene_column": "Locus"})[0], frame)
    assert_holds(read(tmp_path, frame.to_csv(), sheet().assign(sample=numbers))[0], frame)
    assert_holds(read(tmp_path, frame.rename_axis("gene").to_csv())[0], frame)


def test_entrez_ids_stay_the_ids_beside_symbols(tmp_path):
    frame = logs().set_axis([str(1000 + 7 * n) for n in range(40)]).rename_axis("EntrezID")
    study, _ = read(tmp_path, frame.assign(symbol=GENES)[["symbol", *SAMPLES]].to_csv())
    assert_holds(study, frame)


def test_gene_column_chooses_the_ids(tmp_path):
    frame = logs().reset_index().set_axis([f"p{n}" for n in range(40)]).rename_axis("probe")
    study, _ = read(tmp_path, frame.to_csv(), input={"gene_column": "gene"})
    assert_holds(study, logs())
    assert study.genes.loc["ACTB", "probe"] == "p0"
    assert study.file_position[GENES].tolist() == list(range(40))


class TestOrientation:
    square = logs().iloc[4:16].rename_axis("id").set_axis(list("abcdefghij"), axis=1)

    def test_the_sheet_settles_it(self, tmp_path):
        listed = sheet().assign(sample=list("abcdefghij"))
        for frame in (self.square, self.square.T):
            assert_holds(read(tmp_path, frame.to_csv(), listed)[0], self.square)

    def test_without_evidence_it_asks(self, tmp_path):
        with pytest.raises(InputError, match=r"input\.genes_in"):
            read(tmp_path, self.square.T.to_csv())
        study, _ = read(tmp_path, self.square.T.to_csv(), input={"genes_in": "columns"})
        assert_holds(study, self.square)

    def test_known_forms_of_ids_outweigh_shape_and_corner(self, tmp_path):
        frame = logs().T.set_axis([f"ENSG{n:011d}" for n in range(10)])
        assert_holds(read(tmp_path, frame.T.rename_axis("gene").to_csv())[0], frame)

    def test_a_corner_left_by_transposing_does_not_decide(self, tmp_path):
        with pytest.raises(InputError, match=r"input\.genes_in"):
            read(tmp_path, logs().T.rename_axis("gene").to_csv())

    def test_a_gene_stays_though_the_sheet_has_a_column_of_its_name(self, tmp_path):
        listed = sheet().assign(ACTB=[0, 1] * 5, score=range(10))
        study, _ = read(tmp_path, logs().T.assign(score=range(10)).to_csv(), listed, group_by="ACTB")
        assert_holds(study, logs())

    def test_sample_data_beside_the_genes(self, tmp_path):
        frame = logs().T.rename_axis("sample").assign(age=range(30, 40), arm=[1, 2] * 5, site="x")
        study, _ = read(tmp_path, frame.to_csv(), group_by="arm")
        assert_holds(study, logs())
        assert study.group_sizes == {"1": 5, "2": 5}
        assert study.samples.loc["S02", "age"] == "31"


class TestNumericAnnotation:
    sizes = np.random.default_rng(5).integers(300, 9000, 40)

    @pytest.mark.parametrize("heading", ["Length", "entrez_id", "Start", "GC content", "baseMean"])
    def test_known_headings(self, tmp_path, heading):
        study, journal = read(tmp_path, counts().assign(**{heading: self.sizes}).to_csv())
        assert_holds(study, counts())
        assert study.genes.loc["ACTB", heading] == str(self.sizes[0])
        assert excluded(journal, "column") == [heading]

    @pytest.mark.parametrize("listed", [None, sheet()])
    def test_whole_numbers_among_fractions(self, tmp_path, listed):
        study, journal = read(tmp_path, logs().assign(bp=self.sizes).to_csv(), listed)
        assert_holds(study, logs())
        assert warned(journal, "'bp'")
        assert list(study.genes) == ["bp"]

    @pytest.mark.parametrize("frame", [counts(), logs().sub(logs().mean(axis=1), axis=0).round(3)])
    def test_an_unknown_heading_among_like_numbers_is_asked_about(self, tmp_path, frame):
        content = frame.assign(bp=self.sizes + 0.5).to_csv()
        with pytest.raises(InputError, match=r"'bp'.*input\.annotation_columns"):
            read(tmp_path, content)
        assert_holds(read(tmp_path, content, input={"annotation_columns": ["bp"]})[0], frame)
        assert "bp" in read(tmp_path, content, input={"annotation_columns": []})[0].values.index

    def test_shared_by_two_files_in_any_order(self, tmp_path):
        frame = counts().assign(ref=counts(1)["S01"])
        files = {"a": frame[["ref", *SAMPLES[:5]]].to_csv(), "b": frame[["ref", *SAMPLES[5:]]][::-1].to_csv()}
        study, _ = read(tmp_path, files)
        assert_holds(study, counts())
        assert list(study.genes) == ["ref"]


class TestGeneIds:
    def test_repeated_counts_are_summed(self, tmp_path):
        study, journal = read(tmp_path, counts().rename(index={"Gn0x": "ACTB"}).to_csv())
        expected = counts().drop(index="Gn0x")
        expected.loc["ACTB"] += counts().loc["Gn0x"]
        assert_holds(study, expected)
        assert warned(journal, "summed")

    @pytest.mark.parametrize("step", [1, -1])
    def test_otherwise_the_highest_is_kept(self, tmp_path, step):
        low, high = logs().loc[["Gn0x", "Gn1x"]].mean(axis=1).sort_values().index
        study, _ = read(tmp_path, logs().rename(index={low: high})[::step].to_csv())
        assert_holds(study, logs().drop(index=low))

    def test_the_declared_scale_decides(self, tmp_path):
        frame = counts().rename(index={"Gn0x": "ACTB"})
        assert warned(read(tmp_path, frame.to_csv(), values="linear")[1], "highest mean")

    def test_rows_that_lost_their_id_are_not_one_gene(self, tmp_path):
        study, _ = read(tmp_path, counts().rename(index={"Gn0x": "NA", "Gn1x": ""}).to_csv())
        assert_holds(study, counts().drop(index=["NA", "Gn0x", "Gn1x"]))

    def test_genes_that_sound_like_summaries_stay(self, tmp_path):
        frame = logs().rename(index={"Gn0x": "Sds", "Gn1x": "sd", "Gn2x": "MAX", "Gn3x": "SUM1"})
        assert_holds(read(tmp_path, frame.to_csv())[0], frame)

    def test_dates_are_warned_of(self, tmp_path):
        _, journal = read(tmp_path, logs().rename(index={"Gn0x": "1-Mar"}).to_csv())
        assert warned(journal, "'1-Mar'")

    def test_files_are_aligned_on_shared_genes(self, tmp_path):
        files = {"z": logs().iloc[1:, :5].to_csv(), "a": logs().iloc[-2::-1, 5:].to_csv()}
        study, journal = read(tmp_path, files)
        assert_holds(study, logs().iloc[1:-1])
        assert study.group_names == ["z", "a"]
        assert excluded(journal, "gene") == ["ACTB", "Gn35x"]
