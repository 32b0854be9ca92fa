"""rda-shrink predict."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rda_shrink import CoupledRSCMDiscriminant
from rda_shrink._cli.main import main

from ..helpers import classes

X, codes = classes((40, 40), 3, gap=2)
TABLE = pd.DataFrame(X.round(3), columns=["400", "410.5", "mass kg"]).assign(
    smoker=np.arange(80) % 3 == 0, label=np.array(["=1+1", "well"])[codes]
)
TABLE.insert(0, "sample_id", [f"00{i}" for i in range(79)] + ["@last"])
TRAIN, NEW = TABLE[:60], TABLE[60:]


def coded(table):
    return np.c_[table.iloc[:, 1:4], ~table["smoker"], table["smoker"]]


EXPECTED = CoupledRSCMDiscriminant().fit(coded(TRAIN), TRAIN["label"]).predict_proba(coded(NEW))


@pytest.fixture
def predict(tmp_path, capsys):
    def run(new, *flags, train=None, output="out.csv"):
        (tmp_path / "train.csv").write_text(train or TRAIN.to_csv(index=False))
        if callable(new):
            new(tmp_path / "new.xlsx")
        else:
            (tmp_path / "new.xlsx").write_text(new)
        paths = (tmp_path / name for name in ("train.csv", "new.xlsx"))
        status = main(["predict", *map(str, paths), "--output", str(tmp_path / output), *flags])
        return status, *capsys.readouterr()

    return run


def as_workbook(path):
    NEW.drop(columns="label").rename(columns={"400": 400.0}).to_excel(path, index=False)


@pytest.mark.parametrize(
    "new",
    [
        NEW.to_csv(index=False),
        "Batch 2\n" + NEW.iloc[:, ::-1].rename(columns=str.upper).to_csv(sep=";", decimal=","),
        NEW.drop(columns="label").assign(remark="fine").to_csv(index=False, sep="\t"),
        as_workbook,
    ],
)
def test_any_form_gives_the_models_probabilities(predict, tmp_path, new):
    status, text, errors = predict(new)
    assert (status, errors) == (0, "") and "Model: coupled, on 4 features." in text
    output = pd.read_csv(tmp_path / "out.csv", dtype=str).rename(columns=str.lower)
    assert_allclose(output[["probability_=1+1", "probability_well"]].astype(float), EXPECTED)
    assert output["sample_id"].tolist() == [*NEW["sample_id"][:-1], "'@last"]
    assert output["predicted"].tolist() == np.array(["'=1+1", "well"])[EXPECTED.argmax(1)].tolist()
    accuracy = np.mean(EXPECTED.argmax(axis=1) == codes[60:])
    labelled = not callable(new) and "label" in new.lower()
    assert (f"class: {accuracy:.1%}." in text, "Confusion" in text) == (labelled, labelled)


def test_text_stays_text_in_a_workbook(predict, tmp_path):
    predict(NEW.to_csv(index=False), output="out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert {(c.value, c.data_type) for c in sheet["B"][1:]} == {("=1+1", "s"), ("well", "s")}
    assert_allclose([cell.value for cell in sheet["C"][1:]], EXPECTED[:, 0])


@pytest.mark.parametrize("method", ["coupled", "linpool", "blend", "cv-rda"])
def test_every_row_gets_a_prediction(predict, tmp_path, method):
    new = NEW.astype(object)
    new.iloc[0, 1], new.iloc[1, 4], new.iloc[2, 5] = None, "sometimes", "?"
    status, text, errors = predict(new.to_csv(index=False), "--method", method)
    assert status == 0 and "on the 19 samples with a known class" in text
    assert "imputed" in errors and "'sometimes'" in errors
    assert_allclose(pd.read_csv(tmp_path / "out.csv").filter(like="prob").sum(axis=1), np.ones(20))


@pytest.mark.parametrize(
    ("flags", "fate"),
    [
        ([], "clipped"),
        (["--wild", "replace"], "treated as"),
        (["--wild", "keep"], "left as"),
        (["--method", "cv-rda"], "left as"),
    ],
)
def test_atypical_samples_and_wild_values_are_named(predict, tmp_path, flags, fate):
    new = NEW.copy()
    new.iloc[:3, 1:4] = TRAIN.iloc[:3, 1:4].to_numpy()
    new.iloc[0, 3], new.iloc[1, 1:4] = 1000, 1000
    status, text, errors = predict(new.to_csv(index=False), *flags)
    expected = CoupledRSCMDiscriminant().fit(coded(TRAIN), TRAIN["label"]).typicality(coded(new))
    assert status == 0 and "atypical" not in errors and (expected[:2] < 0.05).all()
    assert_allclose(pd.read_csv(tmp_path / "out.csv")["typicality"], expected)
    assert f"at most 0.05: {np.sum(expected <= 0.05)} of 20" in text
    assert fate in text and "in '400', '410.5', 'mass kg'." in text
    written = pd.read_csv(tmp_path / "out.csv", keep_default_na=False)
    assert written["wild_features"][:3].tolist() == ["mass kg", "400; 410.5; mass kg", ""]
    if "--wild" in flags:
        model = CoupledRSCMDiscriminant(wild=flags[1]).fit(coded(TRAIN), TRAIN["label"])
        assert_allclose(written.filter(like="prob"), model.predict_proba(coded(new)), atol=1e-9)


def test_a_sample_without_any_value_gets_no_class(predict, tmp_path):
    train, new = TRAIN.drop(columns="smoker"), NEW.astype(object)
    new.iloc[0, 1:4] = None
    assert (
        "no usable value at all: line 2"
        in predict(new.to_csv(index=False), train=train.to_csv())[2]
    )
    assert (
        pd.read_csv(tmp_path / "out.csv").iloc[:, 1:5].isna().sum(axis=1).tolist() == [4] + [0] * 19
    )


@pytest.mark.parametrize("method", ["coupled", "blend", "cv-rda"])
def test_the_summary_names_the_fill(predict, method):
    train = TRAIN.drop(columns="smoker").astype(object)
    train.iloc[3, 1], train.iloc[4, 1:4] = None, None
    status, text, errors = predict(
        NEW.to_csv(index=False), "--method", method, train=train.to_csv(index=False)
    )
    assert status == 0 and "imputed by regression" in text
    assert "no value at all, and the closed-form classifiers exclude them: line 6" in errors


@pytest.mark.parametrize("header", [True, False])
def test_one_new_row(predict, tmp_path, header):
    train, new = (
        t.iloc[:, 1:].to_csv(index=False, header=header) for t in (TRAIN, NEW.iloc[:1, :-1])
    )
    assert predict(new, train=train)[0] == 0
    assert_allclose(pd.read_csv(tmp_path / "out.csv").filter(like="prob"), EXPECTED[:1])


@pytest.mark.parametrize(
    ("new", "output", "message"),
    [
        (NEW.drop(columns="mass kg"), "out.csv", "missing: 'mass kg'"),
        (NEW.assign(**{"mass kg": "heavy"}), "out.csv", "new.xlsx: Line 2, column 4 ('mass kg')"),
        (NEW.assign(**{"mass kg": 1e200}), "out.csv", "overflows"),
        (NEW, "train.csv", "would overwrite"),
        (NEW, "new.xlsx", "would overwrite"),
    ],
)
def test_a_failed_run_writes_nothing(predict, tmp_path, new, output, message):
    status, _, errors = predict(new.to_csv(index=False), output=output)
    assert status == 1 and message in errors
    assert sorted(path.name for path in tmp_path.iterdir()) == ["new.xlsx", "train.csv"]
    assert (tmp_path / "train.csv").read_text() == TRAIN.to_csv(index=False)
    assert (tmp_path / "new.xlsx").read_text() == new.to_csv(index=False)
