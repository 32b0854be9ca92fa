"""Tables as people save them give the clean file's numbers, or an error that names the place."""

import gzip
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rda_shrink._files import cells
from rda_shrink._files.dataset import read_dataset
from rda_shrink._files.formats import large
from rda_shrink._files.options import Options

from ..helpers import DATASETS, dataset

X = np.round(np.random.default_rng(0).normal(3, 40, (12, 3)), 2)
LABELS = ["café", "NA", "=1+1"] * 4
FRAME = pd.DataFrame(X, columns=["größe", "mass kg", "x3"]).assign(Label=LABELS)
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
HEADER, *BODY = CLEAN.splitlines()


def lines(*rows):
    return "\n".join(rows) + "\n"


@pytest.fixture(params=["cell by cell", "by pandas"])
def read(tmp_path, request, monkeypatch):
    if request.param == "by pandas":
        monkeypatch.setattr(large, "MIN_BYTES", 0)

    def run(content, **options):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_dataset(path, Options(**options))

    return run


@pytest.fixture
def workbook(tmp_path):
    def build(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(list(row))
        book.save(tmp_path / "book.xlsx")
        return (tmp_path / "book.xlsx").read_bytes()

    return build


SHEET = [FRAME.columns, *FRAME.to_numpy().tolist()]
SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "semicolons and points": CLEAN.replace(",", ";"),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "title": "Measurements, spring 2024\n\n" + CLEAN,
    "padded title": "Measurements,,,\n" + CLEAN,
    "no header": lines(*BODY),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", "\u00a0\n"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "all quoted": FRAME.to_csv(index=False, quoting=1),
    "pandas index": FRAME.to_csv(),
    "pandas index twice": FRAME.reset_index(names="Unnamed: 0").to_csv(),
    "named rows": FRAME.set_axis([f"s{i}" for i in range(12)]).to_csv(),
    "R write.table": lines(HEADER, *(f'"{i + 1}",{row}' for i, row in enumerate(BODY))),
    "numbered columns": lines("0,1,2,3", *BODY),
    "units": lines(HEADER, "cm,kg,s,kind", *BODY),
    "units without a class": lines(HEADER, "[mg/L],µm,-", *BODY),
    "wavelengths": lines("400,410,420,class", *BODY),
}


@pytest.mark.parametrize("name", SAME)
def test_saved_forms_give_the_clean_result(read, name):
    data = read(SAME[name])
    assert data.X.to_numpy().tolist() == X.tolist()
    assert data.y.tolist() == LABELS
    assert data.description.startswith("12 samples, 3 features, 3 classes")


def test_workbooks(read, workbook):
    for sheets, options in (
        ({"data": SHEET}, {}),
        ({"notes": [["Collected in", 2024]], "data": [["A title"], [], *SHEET]}, {}),
        ({"old": SHEET[:5], "data": SHEET}, {"sheet": "DATA"}),
    ):
        data = read(workbook(**sheets), **options)
        assert (data.X.to_numpy().tolist(), data.y.tolist()) == (X.tolist(), LABELS)
        assert "sheet 'data'" in data.description
    with pytest.raises(ValueError, match="--sheet from 'old', 'data'"):
        read(workbook(old=SHEET, data=SHEET))
    with pytest.raises(ValueError, match="not an xlsx workbook"):
        read(workbook(data=SHEET)[:-40])


@pytest.mark.parametrize("name", ["sonar.csv", "vowel.csv", "khan.csv.gz"])
def test_bundled_files_agree_with_pandas(name):
    features, labels = dataset(name)
    data = read_dataset(DATASETS / name, Options())
    np.testing.assert_allclose(data.X, features, rtol=1e-14)
    assert data.y.tolist() == labels.astype(str).tolist()


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=11, max_size=11),
    st.sampled_from([(",", "."), ("\t", "."), (";", ","), ("\t", ",")]),
)
def test_any_floats_survive(tmp_path_factory, values, marks):
    table = pd.DataFrame(np.reshape([0.5, *values], (6, 2)), columns=["a", "b"])
    path = tmp_path_factory.mktemp("floats") / "table.csv"
    table.assign(y=list("uv") * 3).to_csv(path, sep=marks[0], decimal=marks[1], index=False)
    assert read_dataset(path, Options()).X.to_numpy().tolist() == table.to_numpy().tolist()


def test_columns_are_chosen_and_reported(read):
    table = FRAME.assign(who=list("aabbccddeeff"), remark="fine").to_csv()
    data = read(table, label=" label", drop=["REMARK", "2"], groups="who")
    assert data.X.to_numpy().tolist() == X[:, 1:].tolist()
    assert data.groups.tolist() == list("aabbccddeeff")
    for said in ("1 as a row index", "('größe') as asked", "('who') as groups", "('remark') as"):
        assert said in data.description


def test_likely_mistakes_are_pointed_out(read):
    table = FRAME.assign(Label=["yes", "Yes", "no"] * 4).to_csv(index=False)
    (spelling,) = read(table).warnings
    assert "'yes' and 'Yes'" in spelling


def with_line_4(text):
    return lines(HEADER, *BODY[:2], text, *BODY[3:])


THOUSANDS = lines("a;b;y", *(f"{i}.250;{i};{'uv'[i % 2]}" for i in range(1, 9)))
REFUSED = {
    r"Line 4, column 2 \('mass kg'\).*--na-values 'low'.*--drop 'mass kg'": with_line_4(
        "1,low,3,NA"
    ),
    r"Line 4, column 3 .*'3 g', which is not a number": with_line_4("1,2,3 g,NA"),
    r"Line 4, column 3 .*'inf'": with_line_4("1,2,inf,NA"),
    r"Line 4, column 3 .*too large": with_line_4("1,2,1e999,NA"),
    r"Line 4, column 4 .*the only sample of class 'typo'": with_line_4("1,2,3,typo"),
    "Line 4 has 5 cells": with_line_4("1,2,3,4,NA"),
    "Line 4 has a quotation mark": with_line_4('1,2,3,"NA'),
    "Line 4 is not text in UTF-8": with_line_4("1,2,3,NA@").encode().replace(b"@", b"\xe9"),
    r"Line 2, column 1 .*--decimal": THOUSANDS,
    "Lines 1 and 2 both look like a header": lines(HEADER, "size,mass,other,kind", *BODY),
    "Line 1 could be a header or a row": lines("7.5,2,9,kind", *BODY),
    "Choose another with --label": FRAME[["größe", "x3"]].to_csv(index=False),
    "The file is empty": "",
    "no rows of data": HEADER,
    "one column": lines("name", "a", "b", "c"),
    "damaged or cut short": gzip.compress(CLEAN.encode())[:-9],
    "Save it as CSV": b"\xd0\xcf\x11\xe0 an old Excel file",
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_place_and_the_way_out(read, message):
    with pytest.raises(ValueError, match=message):
        read(REFUSED[message])


def test_options_settle_what_is_ambiguous(read):
    assert read(THOUSANDS, decimal=",").X.iloc[0, 0] == 1250
    assert read(THOUSANDS, decimal=".").X.iloc[0, 0] == 1.25
    assert read(lines(HEADER, "cm,kg,s,kind", *BODY), header=2).X.to_numpy().tolist() == X.tolist()
    assert read(lines("7.5,2,9,kind", *BODY), header=1).X.to_numpy().tolist() == X.tolist()
    with pytest.raises(ValueError, match="--label 'kind' matches no column"):
        read(CLEAN, label="kind")


def test_size_limit_holds_for_compressed_files_too(read, tmp_path, monkeypatch):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(cells.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="size limit of 256 MB"):
        read_dataset(tmp_path / "large.csv", Options())
    with pytest.raises(ValueError, match="size limit"):
        read(gzip.compress(b"1" * 10**6) * 300)
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", b"1" * 10**6)
    monkeypatch.setattr(cells, "MAX_BYTES", 10**5)
    monkeypatch.setattr(cells, "MAX_CELLS", 40)
    with pytest.raises(ValueError, match="size limit"):
        read_dataset(tmp_path / "large.xlsx", Options())
    with pytest.raises(ValueError, match="size limit"):
        read(CLEAN)


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#REF!", "#NAME?", "#SPILL!"])
@pytest.mark.parametrize("column", [1, 3])
def test_error_cells_are_missing(read, workbook, error, column):
    rows = [list(row) for row in SHEET]
    rows[3][column] = rows[5][column] = error
    for content in (workbook(data=rows), lines(*(",".join(map(str, row)) for row in rows))):
        said = "2 samples without a class" if column == 3 else "2 missing values in 1 column"
        assert said in read(content).description


def test_styled_empty_cells_do_not_count(read, workbook, tmp_path):
    workbook(data=SHEET)
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    for row in range(1, 1500):
        book["data"].cell(row, 16_384).number_format = "0.00"
    book.save(tmp_path / "book.xlsx")
    data = read_dataset(tmp_path / "book.xlsx", Options())
    assert (data.X.to_numpy().tolist(), data.y.tolist()) == (X.tolist(), LABELS)


def test_escapes_in_a_workbook_are_decoded(read, workbook):
    labels = ["ill", "ill_x000D_", "_xD83D__xDE00_", "\U0001f600_x000d__x000A_"] * 3
    data = read(workbook(data=[SHEET[0], *([*x, c] for x, c in zip(X, labels, strict=True))]))
    assert data.y.tolist() == ["ill", "ill", "\U0001f600", "\U0001f600"] * 3
