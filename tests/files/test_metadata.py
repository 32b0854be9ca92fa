"""A table of measurements beside a sample sheet."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from rda_shrink._cli.main import main
from rda_shrink.study import read_table

NAMES = [f"S{i:02}" for i in range(20)]
COUNTS = pd.DataFrame(np.random.default_rng(0).poisson(9, (20, 30)), NAMES).add_prefix("gene id ")
SHEET = pd.DataFrame(
    {"age": np.arange(20) * 1.5, "donor": np.arange(20) // 2, "status": ["ill", "well"] * 10}, NAMES
).rename_axis("sample")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("joined")

    def write(counts, sheet):
        counts.to_csv(folder / "counts.tsv", sep="\t")
        sheet.to_csv(folder / "sheet.csv")
        return folder / "counts.tsv", folder / "sheet.csv"

    return write


@pytest.mark.filterwarnings("ignore:Left out")
@given(seed=st.integers(0, 999), in_columns=st.booleans(), numbered=st.booleans())
def test_samples_are_matched_in_any_order_and_orientation(files, seed, in_columns, numbered):
    names = dict(zip(NAMES, range(1, 21) if numbered else NAMES, strict=True))
    counts = COUNTS.rename(columns=lambda c: c if in_columns else c.replace(" id ", ""))
    counts = counts.sample(19, random_state=seed).rename(index=names)
    sheet = SHEET.sample(18, random_state=seed + 1).rename(index=names)
    path, metadata = files(counts.T if in_columns else counts, sheet)
    table, shared = (
        read_table(path, metadata=metadata),
        counts.index[counts.index.isin(sheet.index)],
    )
    assert_array_equal(table.X, counts.loc[shared])
    assert list(table.X) == list(counts) and table.y.tolist() == sheet["status"][shared].tolist()
    for only in set(counts.index) ^ set(sheet.index):
        assert any(note.startswith("Excluded") and repr(str(only)) in note for note in table.notes)


def test_the_sheets_columns_can_be_named(files):
    path, metadata = files(COUNTS.T, SHEET[::-1])
    table = read_table(path, metadata=metadata, label="status", groups="donor", keep="age")
    assert_array_equal(table.X, COUNTS.assign(age=SHEET["age"]))
    assert_array_equal(table.groups, SHEET["donor"].astype(str))


@pytest.mark.parametrize(
    ("counts", "sheet", "message"),
    [
        (
            COUNTS.T,
            SHEET.iloc[[0, *range(20)]],
            "--metadata has repeated sample identifiers: 'S00'",
        ),
        (COUNTS.iloc[[3, *range(20)]].T, SHEET, "table has repeated sample identifiers: 'S03'"),
        (COUNTS.iloc[[3, *range(20)]], SHEET, "table has repeated sample identifiers: 'S03'"),
        (COUNTS.T, SHEET.rename(index=str.lower), "such as 's00'.*match neither.*'S09'"),
        (
            pd.concat([COUNTS.T.add_suffix("_a"), COUNTS.T.add_suffix("_b")], axis=1),
            SHEET,
            "'S00' could be any of 'S00_a', 'S00_b'",
        ),
        (COUNTS.T.iloc[:, :5].add_prefix("s"), SHEET.set_axis(range(20)), "match neither"),
        (COUNTS.iloc[:, :20].set_axis(NAMES, axis=1), SHEET, "both the header and a column"),
    ],
)
def test_refusals(files, counts, sheet, message):
    path, metadata = files(counts, sheet)
    with pytest.raises(ValueError, match=message):
        read_table(path, metadata=metadata)


@pytest.mark.parametrize(
    ("in_table", "in_sheet"),
    [
        ("LFQ intensity {}", "{}"),
        ("{}.mzML Peak area", "{}.mzML"),
        ("/data/run 7/{}.sorted.bam", "{}"),
        ("/data/{0}/{0}.bam", "{}"),
        ("{}", "raw/{}.fastq.gz"),
        ("Intensity {}", "{}.raw"),
        ("X1.{}", "1-{}"),
    ],
)
def test_decorated_names_are_paired(files, in_table, in_sheet):
    counts = COUNTS.rename(index=lambda name: in_table.format(name.replace("S0", "S"))).T
    counts.insert(0, "Length", np.arange(30) + 500)
    sheet = SHEET.rename(index=lambda name: in_sheet.format(name.replace("S0", "S")))[::-1]
    path, metadata = files(counts, sheet)
    table = read_table(path, metadata=metadata)
    assert_array_equal(table.X, COUNTS)
    assert table.y.tolist() == SHEET["status"].tolist()
    assert "found as" in table.notes[-1] and "Length" not in " ".join(table.notes)


def test_genes_in_rows_with_a_call_after_each_sample(files):
    calls = np.random.default_rng(0).choice(list("PA"), (20, 30))
    pairs = [
        pd.DataFrame({name: COUNTS.loc[name], "call": calls[i]}) for i, name in enumerate(NAMES)
    ]
    path, metadata = files(pd.concat(pairs, axis=1), SHEET)
    for header in (None, 1):
        with pytest.raises(ValueError, match="--transpose"):
            read_table(path, header=header)
    table = read_table(path, metadata=metadata)
    assert_array_equal(table.X, COUNTS)
    assert "call" not in " ".join(table.notes)


def test_predict_reads_new_samples_in_columns_and_spares_the_sheet(files, tmp_path, capsys):
    path, metadata = files(COUNTS.T, SHEET)
    COUNTS[:3].rename(index=str.lower).T.to_csv(tmp_path / "new.csv")
    arguments = ["predict", str(path), str(tmp_path / "new.csv"), "--metadata", str(metadata)]
    assert main([*arguments, "--output", str(tmp_path / "out.csv")]) == 0
    assert pd.read_csv(tmp_path / "out.csv").iloc[:, 0].tolist() == ["s00", "s01", "s02"]
    assert main([*arguments, "--output", str(metadata)]) == 1
    assert "would overwrite" in capsys.readouterr().err
