"""A random table, written in each format by another library, is read back as it was."""

import bz2
import csv
import gzip
import io
import lzma
import pickle
import sys
import zipfile

import arff
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import rdata
import xlsxwriter
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.io import savemat
from sklearn.datasets import dump_svmlight_file

from rda_shrink._files import cells
from rda_shrink.study import read_table

from ..helpers import DATA

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def random_table(seed, n=24, p=3, holes=0.1):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p)) * 10.0 ** rng.integers(-3, 5, p)
    X[1:][rng.random((n - 1, p)) < holes] = np.nan
    frame = pd.DataFrame(X, columns=[f"v{j}" for j in range(p)])
    return frame.assign(label=rng.permutation(np.array(["ill", "well", "so so"])[np.arange(n) % 3]))


def rows_of(frame):
    return [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def to_xls(frame, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate(rows_of(frame)):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    book.save(path)


def to_xlsx(frame, path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(rows_of(frame)):
            sheet.write_row(i, 0, row)


def to_npz(frame, path):
    with open(path, "wb") as file:
        np.savez_compressed(file, X=frame.iloc[:, :-1], y=frame["label"].to_numpy(str), seed=1)


def to_mat(frame, path):
    labels = frame["label"].to_numpy(object)
    savemat(path, {"data": frame.iloc[:, :-1].to_numpy().T, "gnd": labels}, appendmat=False)


def to_arff(frame, path):
    attributes = [
        *((name, "REAL") for name in frame.columns[:-1]),
        ("label", ["ill", "well", "so so"]),
    ]
    written(
        path, arff.dumps({"relation": "r", "attributes": attributes, "data": rows_of(frame)[1:]})
    )


def for_r(frame):
    return frame.astype({"label": "category"})


WRITERS = {
    "arff": to_arff,
    "xls": to_xls,
    "xlsx": to_xlsx,
    "npz": to_npz,
    "mat": to_mat,
    "parquet": lambda frame, path: frame.to_parquet(path),
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "xpt": pyreadstat.write_xport,
    "dta 114": lambda frame, path: for_r(frame).to_stata(path, write_index=False, version=114),
    "dta 118": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
    "rds": lambda frame, path: rdata.write_rds(path, for_r(frame)),
    "rda": lambda frame, path: rdata.write_rda(path, {"d": for_r(frame), "n": 3}, compression="xz"),
    "csv.bz2": lambda frame, path: frame.to_csv(path, index=False, compression="bz2"),
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return str(tmp_path_factory.mktemp("formats") / "table")


def written(path, content):
    with open(path, "wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=8)
@given(seed=st.integers(0, 2**32), n=st.integers(9, 40), p=st.integers(2, 6))
def test_a_table_comes_back(path, name, seed, n, p):
    frame = random_table(seed, n, p)
    WRITERS[name](frame, path)
    table = read_table(path)
    assert_allclose(table.X, frame.iloc[:, :-1], rtol=1e-13)
    assert_array_equal(table.y, frame["label"])


@pytest.mark.parametrize("name", WRITERS)
def test_the_size_limit_holds_and_a_cut_file_is_refused(path, name, monkeypatch):
    WRITERS[name](random_table(0, 400), path)
    with open(path, "rb") as file:
        content = file.read()
    with monkeypatch.context() as patch:
        patch.setattr(cells, "MAX_CELLS", 1000)
        with pytest.raises(ValueError, match="size limit"):
            read_table(path)
    if name not in ("arff", "xpt"):  # which do not say how long they are
        with pytest.raises(ValueError, match=r"damaged"):
            read_table(written(path, content[: len(content) // 2]))


@pytest.mark.parametrize(
    ("name", "module"), [("xls", "xlrd"), ("sav", "pyreadstat"), ("rds", "rdata")]
)
def test_a_missing_library_is_named(path, name, module, monkeypatch):
    WRITERS[name](random_table(0), path)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"(xls|SPSS|an R file).*pip install {module}.*formats"):
        read_table(path)


@given(seed=st.integers(0, 2**32), zero_based=st.booleans())
def test_libsvm(path, seed, zero_based):
    rng = np.random.default_rng(seed)
    X, y = rng.normal(size=(20, 5)) * (rng.random((20, 5)) < 0.6), np.arange(20) % 2 * 2 - 1
    X[-1] = 1
    dump_svmlight_file(X, y, path, zero_based=zero_based, comment="made up")
    table = read_table(path)
    assert_allclose(table.X, X)
    assert_array_equal(table.y, y.astype(str))


def test_a_huge_index_is_refused_before_it_is_allocated(path):
    with pytest.raises(ValueError, match="size limit"):
        read_table(written(path, "1 1:2 2000000000:1\n0 1:3\n"))


def test_value_labels_and_declared_missing_values(path):
    frame = pd.DataFrame(
        {"age": [99.0, *range(30, 74, 4)], "region": [1.0, 2.0, 2.0] * 4, "ill": [0.0, 1.0] * 6}
    )
    labels = {"age": {99: "refused"}, "region": {1: "NA", 2: "EU"}, "ill": {0: "no", 1: "yes"}}
    pyreadstat.write_sav(frame, path, variable_value_labels=labels, missing_ranges={"age": [99]})
    table = read_table(path)
    assert_array_equal(table.X["age"], [np.nan, *range(30, 74, 4)])
    assert table.X["region"].tolist() == ["NA", "EU", "EU"] * 4 and set(table.y) == {"no", "yes"}


def test_several_tables_are_named_and_can_be_chosen(path):
    first, second = for_r(random_table(0)), for_r(random_table(1, 12))
    rdata.write_rda(path, {"train": first, "more": {"test": second}})
    with pytest.raises(ValueError, match=r"--sheet from 'train', 'more\$test'"):
        read_table(path)
    assert len(read_table(path, sheet="more$test").y) == 12
    X, y = np.random.default_rng(0).normal(size=(12, 3)), np.arange(12) % 2
    savemat(path, {"A": sparse.csc_array(X), "ill": y, "site": 1 - y}, appendmat=False)
    with pytest.raises(ValueError, match="--label from 'ill', 'site'"):
        read_table(path)
    assert_array_equal(read_table(path, label="ill").X, X)


def test_what_r_itself_wrote():
    table = read_table(DATA / "cases" / "dates.rds")
    assert list(table.X) == ["a", "n"] and table.y.tolist() == ["x", "y"] * 3
    assert "('day') as dates" in table.notes[1] and "('time') as dates" in table.notes[1]
    assert_array_equal(table.X["n"], [4, np.nan, 1, 1, 9, 2])
    table = read_table(DATA / "cases" / "genes.RData")
    assert list(table.X) == ["g1", "g2"] and table.X["g2"].tolist() == [1, 2, 3, 4, 5, 6]
    with pytest.raises(ValueError, match=r"^The table is past the size limit"):
        read_table(DATA / "cases" / "sequence.rds")


class Trap:
    def __reduce__(self):
        return pytest.fail, ("Code from a file was run.",)


def test_no_code_is_run(path):
    with open(path, "wb") as file:
        np.savez(file, X=np.eye(4), y=np.array([Trap()] * 4))
    with pytest.raises(ValueError, match="plain arrays"):
        read_table(path)
    with pytest.raises(ValueError, match="pickle, which is never opened"):
        read_table(written(path, pickle.dumps(Trap())))


def test_an_array_that_only_claims_to_be_huge_is_refused(path):
    header = io.BytesIO()
    shape = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(header, shape)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("X.npy", header.getvalue())
    with pytest.raises(ValueError, match="size limit"):
        read_table(path)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_compressed_text(path, compress):
    frame = random_table(0)
    assert_allclose(
        read_table(written(path, compress(frame.to_csv(index=False).encode()))).X,
        frame.iloc[:, :-1],
    )


@pytest.mark.parametrize("name", [None, "__null_dask_index__", "visit"])
def test_a_parquet_index_is_never_a_feature(path, name):
    frame = random_table(0).set_axis(pd.Index(np.arange(24) % 4 * 1.5, name=name))
    frame.assign(label=frame["label"].str.encode("utf-8")).to_parquet(path)
    table = read_table(path)
    assert list(table.X) == ["v0", "v1", "v2"] and set(table.y) == {"ill", "well", "so so"}


def test_a_parquet_column_of_lists_is_many_features(path, monkeypatch):
    X = np.random.default_rng(0).normal(size=(12, 50)).astype(np.float32)
    vectors = pa.array([None, *X[1:].tolist()], pa.list_(pa.float32()))
    pq.write_table(pa.table({"embedding": vectors, "label": ["a", "b"] * 6}), path)
    assert_array_equal(read_table(path).X, np.r_[np.full((1, 50), np.nan), X[1:]])
    monkeypatch.setattr(cells, "MAX_CELLS", 500)
    with pytest.raises(ValueError, match="size limit"):
        read_table(path)


@pytest.mark.parametrize("decimal", [None, ","])
@pytest.mark.parametrize("write", [to_xls, to_xlsx])
@pytest.mark.parametrize("transpose", [False, True])
def test_a_typed_number_is_never_parsed_as_text(path, write, decimal, transpose):
    frame = pd.DataFrame({"a": [2.038, "1,5", 3.125, 4] * 3, "label": ["x", "y"] * 6})
    write(frame.T.reset_index().rename(columns=str) if transpose else frame, path)
    table = read_table(path, decimal=decimal, transpose=transpose, header=1 + transpose)
    assert table.X["a"].tolist() == [2.038, 1.5, 3.125, 4] * 3


def test_formulas_and_escapes_in_a_workbook(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["a", "kind", "label"])
        for i in range(1, 13):
            sheet.write_row(i, 0, [i / 7, None, ["tile_x0041_y0034", "tileAy0034"][i % 2]])
            sheet.write_formula(i, 1, '=IF(A2>1,"hi","")', None, "hi" if i > 7 else " ")
    with zipfile.ZipFile(path) as archive:
        parts = {
            name: archive.read(name).replace(b"<v> </v>", b"<v></v>") for name in archive.namelist()
        }
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    table = read_table(path)
    assert set(table.y) == {"tile_x0041_y0034", "tileAy0034"}
    assert table.X["kind"].cat.categories.tolist() == ["hi"] and table.X["kind"].isna().sum() == 7


def test_arff_weights_levels_dates_and_strings(path):
    header = (
        "@relation r\n@attribute a real\n@attribute day date yyyyMMdd\n@attribute code string\n"
        "@attribute region {EU,NA}\n@attribute class {no,'yes, {2}'}\n@data\n"
    )
    body = "1.5,20200101,007,NA,no,{5}\n2.5,20200301,08,?,'yes, {2}'\n"
    body += "{0 3.5,1 20200505,2 08,4 no}, {0.5}\n"
    table = read_table(written(path, header + body * 2))
    assert (
        table.y.tolist() == ["no", "yes, {2}", "no"] * 2
        and "on 4 lines are ignored" in table.notes[-1]
    )
    assert list(table.X) == ["a", "code", "region"] and table.X["code"][0] == "007"
    assert table.X["region"].astype(object).fillna("").tolist() == ["NA", "", "EU"] * 2
    with pytest.raises(ValueError, match="Line 3 declares a relational"):
        read_table(written(path, header.replace("date yyyyMMdd", "relational") + body))


@pytest.mark.parametrize(
    "header",
    [
        "A title\ncD#ill\tC#a\tmS#note\tD#site\n",
        "cD#ill\tC#a\tmS#note\tD#site\n",
        "ill\ta\tnote\tsite\ncategorical\tn\ttext\tnew\\ york rome\nclass\tunit=mg\\ per\\ l\n",
    ],
)
@pytest.mark.parametrize("delimiter", "\t,")
def test_oranges_headers(path, header, delimiter):
    body = (
        "no\t1.5\t1\tnew york\nyes\t~\t2\trome\n~\t9\t3\trome\nyes\t2.5\t4\t~\nno\t0.5\t5\trome\n"
    )
    table = read_table(written(path, (header + body).replace("\t", delimiter)))
    assert table.y.tolist() == ["no", "yes", "yes", "no"] and list(table.X) == ["a", "site"]
    assert_array_equal(table.X["a"], [1.5, np.nan, 2.5, 0.5])
    assert table.X["site"].isna().tolist() == [False, False, True, False]


def test_names_with_a_number_sign_are_not_oranges(path):
    frame = random_table(0).set_axis(["S#1", "S#2", "S#3", "label"], axis=1)
    assert list(read_table(written(path, frame.to_csv(index=False))).X) == ["S#1", "S#2", "S#3"]


@pytest.mark.parametrize("delimiter", "\t,;")
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize(
    "remark", ["seen on day {} after 1 2 3 4 5 6 doses", "{} , 1, 2, 3, 4, 5, 6, 7 ml"]
)
def test_free_text_does_not_choose_the_delimiter(path, delimiter, header, remark):
    frame = random_table(0, holes=0)
    frame.insert(2, "notes", [remark.format(i) for i in range(24)])
    table = read_table(
        written(path, frame.to_csv(sep=delimiter, index=False, header=header)),
        header=1 if header else "none",
    )
    assert_allclose(table.X, frame[["v0", "v1", "v2"]])


def test_free_text_in_a_file_that_quotes_every_cell(path):
    frame = random_table(0, holes=0)
    frame.insert(2, "notes", [f"seen on day {i} after 1 2 3 4 5 doses" for i in range(24)])
    text = frame.to_csv(sep="\t", index=False, quoting=csv.QUOTE_ALL)
    assert_allclose(read_table(written(path, text)).X, frame[["v0", "v1", "v2"]])


def test_a_given_delimiter(path):
    frame = random_table(0)
    assert_allclose(
        read_table(written(path, frame.to_csv(sep=":", index=False)), delimiter=":").X,
        frame.iloc[:, :3],
    )
    with pytest.raises(ValueError, match="one character"):
        read_table(path, delimiter="::")


def test_doubled_tabs_are_one_unless_they_mean_missing(path):
    doubled = "1.5\t2\ta\n2.5\t\t3\tb\n3.5\t4\t\ta\n4.5\t5\tb\n"
    assert_array_equal(read_table(written(path, doubled)).X.iloc[:, 1], [2, 3, 4, 5])
    one_missing_in_each = "\t1.5\t2\ta\n2.5\t\t3\tb\n3.5\t4\t\ta\n\t4.5\t5\tb\n" * 2
    assert (
        read_table(written(path, one_missing_in_each), header="none").X.isna().to_numpy().sum() == 8
    )


@pytest.mark.parametrize("handed_out", [True, False])
def test_long_sample_numbers_without_a_header(path, handed_out):
    rng, frame = np.random.default_rng(0), random_table(0, 120)
    numbers = rng.integers(10**6, 2 * 10**6, 120)
    numbers[:5] = numbers[5:10] if handed_out else numbers[:5]
    frame.insert(0, "first", numbers)
    table = read_table(written(path, frame.to_csv(index=False, header=False)))
    assert table.X.shape[1] == 4 - handed_out and ("identifier" in table.notes[1]) == handed_out
