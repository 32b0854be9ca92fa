"""Categories, missing cells, identifiers and other formats."""

from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from rda_shrink._files.formats import large
from rda_shrink.study import read_table

pytestmark = pytest.mark.filterwarnings("error")
RNG = np.random.default_rng(0)
N = 48
Y = np.repeat(["ill", "well"], N // 2)
BASE = pd.DataFrame(RNG.normal(size=(N, 2)).round(3), columns=["a", "b"])
MIXED = BASE.assign(
    b=BASE["b"].mask(np.arange(N) % 16 == 1),
    smoker=RNG.random(N) < 0.5,
    site=pd.Series(RNG.choice(["north, upper", "it's south", "none"], N)).mask(np.arange(N) == 5),
    y=Y,
)


@pytest.fixture(params=["cell by cell", "by pandas"])
def read(tmp_path, request, monkeypatch):
    if request.param == "by pandas":
        monkeypatch.setattr(large, "MIN_BYTES", 0)

    def run(content, **options):
        content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        (tmp_path / "t").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / "t", **options)

    return run


def arff(table):
    def cell(value):
        text = str(value).replace("'", r"\'")
        return "?" if pd.isna(value) else f"'{text}'" if " " in text else text

    head = "% a comment\n@RELATION 'a b'\n\n@attribute a REAL\n@ATTRIBUTE 'b' numeric\n"
    head += "@attribute smoker{True,False}\n@attribute site string\n@attribute y { ill, well }\n"
    return head + "@data\n% more\n" + "\n".join(", ".join(map(cell, r)) for r in table.values)


def orange(table):
    body = table[["y", "a", "b", "smoker", "site"]].assign(remark="x")
    rows = body.to_csv(sep="\t", index=False, na_rep="?").split("\n")
    return "\n".join([rows[0], "d\tc\tcontinuous\td\td\ts", "class\t\t\t\t\tmeta", *rows[1:]])


FORMS = {
    "csv": lambda table: table.to_csv(index=False),
    "R": lambda table: table.to_csv(na_rep="NA", quoting=2).replace("True", "TRUE"),
    "SAS": lambda table: table.to_csv(index=False, na_rep=".", sep="\t"),
    "European": lambda table: table.to_csv(index=False, na_rep="?", sep=";", decimal=","),
    "a footer": lambda table: table.to_csv(index=False) + "\nSource: the lab\n",
    "Parquet": lambda table: table.set_axis([f"r{i}" for i in range(N)]).to_parquet(),
    "ARFF": arff,
    "Orange": orange,
}


@pytest.mark.parametrize("form", [*FORMS, "transposed"])
def test_every_form_gives_the_same_frame(read, form):
    if form == "transposed":
        table = read("A title\n" + MIXED.T.to_csv(), transpose=True)
    else:
        table = read(FORMS[form](MIXED))
    expected = MIXED.drop(columns="y").assign(smoker=MIXED["smoker"].astype(str).str.upper())
    expected = expected.astype({"smoker": "category", "site": "category"})
    pd.testing.assert_frame_equal(table.X, expected, check_categorical=False)
    assert_array_equal(table.y, Y)
    assert "4 missing values in 2 columns, imputed from the training samples" in table.notes


def test_the_short_cut_parses_the_body(tmp_path, monkeypatch):
    monkeypatch.setattr(large, "MIN_BYTES", 0)
    parsed, parse = [], large._parse_body
    monkeypatch.setattr(large, "_parse_body", lambda *a: parsed.append(parse(*a)) or parsed[-1])
    MIXED.to_csv(tmp_path / "t", index=False, sep=";", decimal=",")
    read_table(tmp_path / "t")
    assert list(parsed[0].numbers) == [0, 1]


def test_sparse_arff_and_numeric_levels(read):
    head = "@relation r\n@attribute a real\n@attribute k {3,1}\n@attribute y {u,v}\n@data\n"
    table = read(head + "{0 1.5}\n{1 1, 2 v}\n{}\n2,3,v % why\n")
    assert table.X.to_numpy().tolist() == [[1.5, "3"], [0, "1"], [0, "3"], [2, "3"]]
    assert table.y.tolist() == list("uvuv")
    with pytest.raises(ValueError, match="Line 6 has 2 values"):
        read(head + "1,u\n")


def test_a_table_of_words_without_a_header(read):
    words = pd.DataFrame(RNG.choice(list("xyz"), (N, 3))).assign(y=Y)
    assert read(words.to_csv(index=False, header=False)).X.shape == (N, 3)
    assert read(words.set_axis(list("pqrs"), axis=1)).X.columns.tolist() == list("pqr")


@pytest.mark.parametrize(
    ("cells", "word"),
    [
        ([*BASE["a"][1:], "<0.05"], "<0.05"),
        ([*BASE["a"][:10], *["<LOD"] * (N - 10)], "<LOD"),
        ([0, 1] * (N // 2 - 1) + [0, "unknown"], "unknown"),
        ([f"{i}%" for i in range(N)], "0%"),
    ],
)
def test_words_among_numbers_are_refused(read, cells, word):
    with pytest.raises(ValueError, match=f"Line .*'c'.*--na-values '{word}'"):
        read(BASE.assign(c=cells, y=Y))


def test_the_ways_out(read):
    table = BASE.assign(c=[-999.0, "<5", *range(3, 3 * N - 3, 3)], d=np.arange(N) % 3, y=Y)
    X = read(table, na_values=[-999, "<5"], categories="d", keep="c").X
    assert X["c"].isna().tolist() == [True] * 2 + [False] * (N - 2) and X["d"].dtype == "category"
    with pytest.warns(UserWarning, match="'doors'.*mixes numbers with words"):
        assert read(BASE.assign(doors=["2", "3", "4", "5more"] * 12, y=Y)).X["doors"].nunique() == 4


IDENTIFIERS = {
    "PatientID": 1000 + 7 * RNG.permutation(N) ** 2,
    "Sample code number": RNG.integers(10**6, 10**7, N),
    "id": [f"{i}{'b' * (i % 9 == 0)}" for i in range(N)],
    "n": RNG.permutation(N) + 301,
    "chart": np.sort(RNG.choice(9000, N, replace=False)) + 840_000,
    "who": [f"Person {chr(65 + i)}" for i in range(N)],
    "visit": pd.date_range("2020-01-01", periods=N // 2).repeat(2),
}
MEASUREMENTS = {
    "age": np.sort(RNG.integers(20, 80, N)),
    "mass": np.sort(RNG.normal(size=N)),
    "lipid": RNG.integers(200, size=N),
    "cell_number": RNG.integers(200, size=N),
    "body mass index": RNG.integers(18, 40, N),
    "patient": np.arange(N) % 2,
    "sample": RNG.normal(size=N),
    "dose": np.tile(np.arange(12), 4),
    "stage": RNG.choice(["T1", "T2", "T3"], N),
}


@pytest.mark.parametrize("name", IDENTIFIERS)
def test_identifiers_are_set_aside_unless_kept(read, name):
    table = BASE.assign(**{name: IDENTIFIERS[name]}, y=Y)
    with pytest.warns(UserWarning, match="batch") if name == "visit" else nullcontext():
        found = read(table)
    assert found.X.columns.tolist() == ["a", "b"] and f"'{name}'" in found.notes[1]
    assert name in read(table, keep=name).X


@pytest.mark.parametrize("name", MEASUREMENTS)
def test_measurements_stay(read, name):
    assert name in read(BASE.assign(**{name: MEASUREMENTS[name]}, y=Y)).X


def test_a_sorted_count_stays_with_a_warning(read):
    with pytest.warns(UserWarning, match="rises with every row.*--drop 'count'"):
        assert "count" in read(BASE.assign(count=np.cumsum(RNG.integers(1, 99, N)), y=Y)).X


@pytest.mark.parametrize("form", [lambda i: 100 + i, lambda i: f"K{i:02}"])
def test_repeated_subjects_are_found_by_pattern(read, form):
    table = BASE.assign(k=[form(i // 4) for i in range(N)], y=Y)
    with pytest.warns(UserWarning, match="12 values in 48 samples.*--groups 'k'"):
        assert "k" not in read(table).X
    assert len(set(read(table, groups="k").groups)) == 12


def test_a_wrong_label_names_the_better_column(read):
    table = BASE.assign(Diagnosis=Y, sex=np.arange(N) % 2)
    with pytest.warns(UserWarning, match="--label 'Diagnosis'"):
        read(table, label="sex")
    with pytest.raises(ValueError, match="--label, such as 1"):
        read(BASE.assign(y=np.arange(N) % 3)[["y", "a", "b"]].to_csv(index=False, header=False))
    with pytest.raises(ValueError, match="add --transpose"):
        read(BASE.assign(kind=np.arange(N) % 2).T.to_csv(), label="kind")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp1251", ["да", "больной"]), ("gbk", ["病例", "对照"]), ("cp1250", ["biały", "żółty"])],
)
def test_other_code_pages(read, encoding, names):
    content = BASE.assign(y=names * (N // 2)).to_csv(index=False).encode(encoding)
    with pytest.warns(UserWarning, match="--encoding"):
        read(content)
    assert read(content, encoding=encoding).y[:2].tolist() == names
    with pytest.raises(ValueError, match="not a known encoding"):
        read(content, encoding="klingon")
