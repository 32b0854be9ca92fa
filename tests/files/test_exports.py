"""The exports of GEO, GenePattern, QIIME, AnnData and R, and the advice of refusals."""

import io
import zipfile

import anndata
import h5py
import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from rda_shrink._files import cells
from rda_shrink._files.formats import large
from rda_shrink.study import read_table

from ..helpers import DATA

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NAMES = [f"GSM{i}" for i in range(1, 9)]
X = pd.DataFrame(np.random.default_rng(0).poisson(9, (8, 12)) / 2, NAMES).add_prefix("g")
X.iloc[1, 2] = np.nan
Y = ["ill", "well", "well", "ill"] * 2


def line(*cells):
    return "\t".join(map(str, cells)) + "\n"


SERIES = (
    line("!Series_title", '"A, b"')
    + line("!Sample_geo_accession", *(f'"{name}"' for name in NAMES))
    # The tags need not line up.
    + line("!Sample_characteristics_ch1", '"age: 3"', *(f'"state: {k}"' for k in Y[1:]))
    + line("!Sample_characteristics_ch1", f'"state: {Y[0]}"', *(f'"age: {i}"' for i in range(7)))
    + "!series_matrix_table_begin\n"
    + X.T.to_csv(sep="\t", index_label="ID_REF", na_rep="null")
    + "!series_matrix_table_end\n"
)
BODY = X.T.assign(note="a gene")[["note", *NAMES]].to_csv(sep="\t", header=False)
GCT = "#1.2\t\t\n12\t8\t\n" + line("Name", "Description", *NAMES) + BODY
GCT3 = "#1.3\n12\t8\t1\t1\n" + line("id", "note", *NAMES) + line("state", "na", *Y) + BODY
COUNTS = X.T.to_csv(sep="\t")
QIIME = (
    "# A comment\n"
    + line("#SampleID", "day", "state")
    + line("#q2:types", "categorical", "categorical")
    + "".join(
        line(name, i % 2, Y[i]) + "#GSM99\t1\till\n" * (i == 3) for i, name in enumerate(NAMES)
    )
)


@pytest.fixture
def read(tmp_path):
    def run(content, sheet_content=None, **options):
        for name, text in (("data", content), ("sheet", sheet_content or "")):
            (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        metadata = tmp_path / "sheet" if sheet_content else None
        return read_table(tmp_path / "data", metadata=metadata, **options)

    return run


@pytest.mark.parametrize("least", [0, large.MIN_BYTES])
@pytest.mark.parametrize(
    ("content", "sheet"),
    [
        (SERIES, None),
        (SERIES.replace("\n", "\r\n"), None),
        (COUNTS, SERIES.replace('"age: ', '"id: ')),
        (COUNTS, QIIME),
        (GCT, QIIME),
        (GCT3, None),
        (GCT, "8 2 1\n# ill well\n" + " ".join(Y)),
        (GCT, "8 2 1\n#well ill\n1 0 0 1 1 0 0 1\n"),
        (COUNTS, "8\t2\t1\n# ill well\nA B B A A B B A\n"),
    ],
    ids=range(9),
)
def test_the_table_comes_back(read, content, sheet, least, monkeypatch):
    monkeypatch.setattr(large, "MIN_BYTES", least)
    table = read(content, sheet, label=None if sheet and sheet[0] == "8" else "state")
    assert_array_equal(table.X, X)
    assert list(table.X) == list(X) and table.y.tolist() == Y


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
def test_h5ad(tmp_path, form, monkeypatch):
    obs = pd.DataFrame({"state": pd.Categorical(Y), "depth": range(8)}, pd.Index(NAMES, object))
    var = pd.DataFrame(index=pd.Index(X.columns, object))
    layers = {"twice": form(2 * X.to_numpy())}
    anndata.AnnData(form(X.to_numpy()), obs, var, layers=layers).write_h5ad(path := tmp_path / "a")
    for sheet, factor in ((None, 1), ("twice", 2)):
        table = read_table(path, sheet=sheet)
        assert_array_equal(table.X, factor * X)
        assert list(table.X) == list(X) and table.y.tolist() == Y
    with h5py.File(path, "r+") as file:
        del file["X"]
        file.create_dataset("X", (10**6, 10**6), "f8", chunks=(10, 10))
    with pytest.raises(ValueError, match="size limit"):
        read_table(path)


@pytest.mark.parametrize("content", [SERIES, GCT3], ids=["GEO", "GCT"])
def test_cut_and_large_files_are_refused(read, content, monkeypatch):
    with pytest.raises(ValueError, match=r"cut short|declares 12 features"):
        read(content[: content.index("g9")])
    monkeypatch.setattr(cells, "MAX_CELLS", 90)
    with pytest.raises(ValueError, match="size limit"):
        read(content)


def test_the_columns_that_r_wrote():
    found = read_table(DATA / "cases" / "columns.rds").X
    expected = {
        "rev": [9, 8, 7, 6, 5, 4],
        "m.2": [3, 1, 4, 1, 5, 9],
        "named.q": [-1.5, -2.5, -0.5, -3, -1, -2],
        "f": ["x", "", "y", "x", "y", ""],
        "big": [5e9, "", -3, 7, 7, 1],
        "h": ["no", "yes", "", "no", "yes", ""],
        "text": [1, "", 2, 1, 2, 2],
    }
    assert {n: ["" if pd.isna(v) else v for v in found[n]] for n in expected} == expected
    assert found["scaled"].std() == pytest.approx(1)
    assert read_table(DATA / "cases" / "workspace.RData").X.shape == (6, 1)
    study = read_table(DATA / "cases" / "study.rds")
    assert study.X["g1"].tolist() == [45, 39, 47, 49, 54, 35] and study.y.tolist() == ["u", "v"] * 3


@pytest.mark.parametrize(
    ("write", "form"),
    [
        *((pyreadstat.write_dta, form) for form in ("%tm", "%tq", "%tdDD/NN/CCYY")),
        *((pyreadstat.write_sav, form) for form in ("MOYR8", "QYR8", "WKYR10")),
        *((pyreadstat.write_xport, form) for form in ("MONYY7", "YYQ6")),
    ],
)
def test_dates_of_any_format_are_excluded(tmp_path, write, form):
    frame = X.iloc[:, :2].assign(g1=(2 * X["g1"]).fillna(0), label=Y)
    write(frame, tmp_path / "a", variable_format={"g1": form})
    assert list(read_table(tmp_path / "a").X) == ["g0"]


def test_blank_labels_are_levels():
    assert set(read_table(DATA / "cases" / "blanklabels.sav").X["k"]) == {
        *"234",
        "agree",
        "disagree",
    }


def zipped(name):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(name, "a,b")
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x93NUMPY\x01\x00", "numpy.savez"),
        (zipped("a.csv"), "ZIP archive"),
        (zipped("0a1b2c3d-0000-4000-8000-0123456789ab/VERSION"), "QIIME 2 artifact"),
        ('[{"a": 1}]'.encode("utf-16"), "JSON"),
        ("^DATABASE = GeoMiame\n!Database_name = GEO\n^SERIES = GSE1\n", "series matrix"),
        ("%%MatrixMarket matrix coordinate real general\n", "mmread"),
    ],
    ids=range(6),
)
def test_an_unknown_format_is_named(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "sheet", "options", "flag"),
    [
        (COUNTS, "id,a,b\nname,x,y\nGSM1,1,2\nGSM2,3,4\n", {}, "--header"),
        ("a,b,c\nx,y,z\n1,2,3\n4,5,6\n", QIIME, {"transpose": True}, "--transpose"),
        ("7.5,2,9,kind\n1,2,3,a\n2,3,4,a\n", QIIME, {"header": 9}, "--transpose"),
        (COUNTS.replace("4.5", "low"), QIIME, {}, "--drop"),
        (GCT, QIIME, {"label": "GSM1"}, "--transpose"),
        (b"a,b\n\xff\xfe,\x81\n", None, {"encoding": "ascii"}, "--encoding"),
    ],
    ids=range(6),
)
def test_an_error_advises_no_flag_that_cannot_help(read, content, sheet, options, flag):
    with pytest.raises(ValueError) as error:
        read(content, sheet, **options)
    assert flag not in str(error.value)
