"""A new file is read as the model knows its columns, and results reach any kind of output."""

import os
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from rda_shrink import CoupledRSCMDiscriminant
from rda_shrink._cli.main import main
from rda_shrink._files.formats import large
from rda_shrink.study import load_model

from ..helpers import DATA, classes

VALUES, CODES = classes((20, 20), 5, gap=2)
X = pd.DataFrame(VALUES.round(2), [f"s{i}" for i in range(40)]).add_prefix("g")
Y = pd.Series(np.array(["ill", "well"])[CODES], X.index, name="status")
MODEL = CoupledRSCMDiscriminant().fit(X[:30], Y[:30])
NEW, EXPECTED = X[30:], MODEL.predict_proba(X[30:])


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X[:30].join(Y).to_csv("train.csv")
    Y.to_csv("sheet.csv", index_label="id")

    def command(line, status=0):
        assert main([*line.split(), *["--output", "out.csv"] * ("--output" not in line)]) == status
        return " ".join(capsys.readouterr())

    return command


def probabilities():
    return pd.read_csv("out.csv").filter(like="probability_")


def in_columns(samples):
    """With annotations, and a second column for each sample."""
    notes = pd.DataFrame({"Description": "a gene", "Size": range(5)}, X.columns)
    table = notes.join([samples.T.add_prefix("Count ") * 0, samples.T.add_prefix("LFQ intensity ")])
    return table.rename_axis("#OTU ID")


@pytest.mark.parametrize("write", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet])
@pytest.mark.parametrize("n", [1, 10])
def test_whatever_layout_trains_predicts(run, write, n):
    write(in_columns(X[:30]), "train")
    write(in_columns(NEW[:n])[::-1], "new")
    run("fit train --metadata sheet.csv --output m.model")
    for command in (
        "m.model new",
        "m.model new --metadata sheet.csv",
        "train new --metadata sheet.csv",
    ):
        text, named = run(f"predict {command}"), "sheet" in command
        assert_allclose(probabilities(), EXPECTED[:n])
        assert ("known class" in text) == named
        names = pd.read_csv("out.csv")["sample"].tolist()
        assert names == ["LFQ intensity " * (not named) + name for name in NEW.index[:n]]


def test_a_sheet_gives_classes_to_any_models_samples_and_drops_none(run):
    run("fit train.csv --output m.model")
    NEW.to_csv("new.csv")
    Y[:35].to_csv("sheet.csv")
    assert "on the 5 samples with a known" in run("predict m.model new.csv --metadata sheet.csv")
    assert_allclose(probabilities(), EXPECTED)
    Y[:9].to_csv("sheet.csv")
    assert "match neither" in run("predict m.model new.csv --metadata sheet.csv")


@pytest.mark.parametrize("shape", [(5,), (1, 5), (5, 1), (10, 5), (5, 10)])
@pytest.mark.parametrize("save", [savemat, lambda path, arrays: np.savez(path, **arrays)])
def test_matrices_of_any_orientation_and_of_one_sample(run, shape, save):
    n = 10 if 10 in shape else 1
    with open("train", "wb") as train, open("new", "wb") as new:
        save(train, {"X": X[:30].to_numpy(), "y": CODES[:30]})
        save(
            new, {"X": NEW.T.to_numpy() if shape == (5, 10) else NEW[:n].to_numpy().reshape(shape)}
        )
    run("predict train new")
    assert_allclose(probabilities(), EXPECTED[:n])


def test_a_labelled_number_stays_a_number(run):
    def write(frame, path):
        pyreadstat.write_sav(frame, path, variable_value_labels={"g0": {0: "none"}})

    write(X[:30].join(Y), "train")
    write(NEW.assign(g0=0.0), "new")
    run("predict train new")
    assert_allclose(probabilities(), MODEL.predict_proba(NEW.assign(g0=0.0)))


def test_the_encoding_reaches_a_new_stata_file(run):
    garbled = Y.map({"ill": "да", "well": "нет"}).str.encode("cp1251").str.decode("latin-1")
    for name, rows in (("train", slice(30)), ("new", slice(30, None))):
        X.assign(status=garbled)[rows].to_stata(name, write_index=False, version=114)
    run("fit train --encoding cp1251 --output m.model")
    for command in ("m.model new", "train new --encoding cp1251"):
        assert "errors" not in (text := run(f"predict {command}")) and "'да'" in text


@pytest.mark.parametrize("least", [0, large.MIN_BYTES])
def test_a_line_that_lacks_a_cell_is_refused(run, least, monkeypatch):
    monkeypatch.setattr(large, "MIN_BYTES", least)
    lines = NEW.to_csv().splitlines()
    lines[5] = lines[5].rpartition(",")[0]
    Path("new.csv").write_text("\n".join(lines))
    assert "Line 6 has too few cells" in run("predict train.csv new.csv", 1)
    Path("new.csv").write_text("\n".join([*lines[:5], lines[5] + ",", *lines[6:]]))
    assert "imputed" in run("predict train.csv new.csv")


def test_units_remarks_and_totals_get_no_class(run):
    head, *lines = NEW.to_csv().splitlines()
    total = ",".join(map(str, ["", *NEW.sum().round(2)]))
    lines = [head, *lines[:4], "unit,mg,mg,mg,mg,mg", "end of day 1", *lines[4:], total]
    Path("new.csv").write_text("\n".join(lines))
    run("fit train.csv --output m.model")
    text = run("predict m.model new.csv")
    assert "at all: line 6, 7." in text and "totals: line 14." in text
    assert np.flatnonzero(pd.read_csv("out.csv")["predicted"].isna()).tolist() == [4, 5, 12]
    assert_allclose(probabilities().dropna(), EXPECTED)
    with pytest.warns(UserWarning, match="No class is given"):
        assert_allclose(load_model("m.model").predict_proba("new.csv"), probabilities())


def test_a_non_breaking_space_makes_no_level(run):
    sites = pd.Series(["New York", "Rome"] * 20, X.index, name="site")
    X[:30].join([sites, Y]).to_csv("train.csv")
    NEW.join(sites.str.replace(" ", "\u00a0")).to_csv("new.csv")
    assert "levels" not in run("predict train.csv new.csv")


@pytest.mark.parametrize(("flag", "value"), [("--allow-absent", np.nan), ("--absent-as-zero", 0.0)])
@pytest.mark.parametrize("turn", [pd.DataFrame, pd.DataFrame.transpose])
def test_absent_features(run, flag, value, turn):
    turn(NEW.drop(columns=["g1", "g4"])).to_csv("new.csv")
    refusal = run("predict train.csv new.csv", 1)
    assert "missing: 'g1', 'g4'" in refusal and flag in refusal
    assert "2 absent features of 5" in run(f"predict train.csv new.csv {flag}")
    assert_allclose(probabilities(), MODEL.predict_proba(NEW.assign(g1=value, g4=value)))
    NEW.add_prefix("other ").to_csv("new.csv")
    assert "none of them" in run(f"predict train.csv new.csv {flag}", 1)


def test_a_matrix_of_r_predicts_one_sample(run):
    study, one = (DATA / "cases" / name for name in ("study.rds", "one.rds"))
    assert "nothing to score" in run(f"predict {study} {study}")
    expected = probabilities()[1:2]
    run(f"predict {study} {one}")
    assert_allclose(probabilities(), expected)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_a_pipe_is_written_to_and_stays(run):
    NEW.to_csv("new.csv")
    os.mkfifo("pipe")
    with ThreadPoolExecutor(1) as pool:
        read = pool.submit(pd.read_csv, "pipe")
        run("predict train.csv new.csv --output pipe")
    assert_allclose(read.result().filter(like="probability_"), EXPECTED)
    assert stat.S_ISFIFO(os.stat("pipe").st_mode)


def test_a_failed_write_names_the_users_file(run, monkeypatch):
    def fail(path, _):
        raise OSError(28, "No space left on device", str(path))

    monkeypatch.setattr(Path, "write_bytes", fail)
    assert "error: m.model: No space left" in run("fit train.csv --output m.model", 1)
    assert sorted(os.listdir()) == ["sheet.csv", "train.csv"]


def test_a_repeated_name_warns_once_the_order_differs(run):
    names = ["g0", "g1", "twin", "g3", "twin"]
    X[:30].set_axis(names, axis=1).assign(status=Y).to_csv("train.csv")
    for order, warns in [([0, 1, 2, 3, 4], False), ([4, 3, 2, 1, 0], True)]:
        NEW.set_axis(names, axis=1).iloc[:, order].to_csv("new.csv")
        assert ("share a name: 'twin'" in run("predict train.csv new.csv")) == warns
