"""The flags for several sites, pairs, included features, explanations and equations."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax

from rda_shrink._cli.main import main
from rda_shrink.study import compare, load_model

from ..study.test_pairs import pairs

X, Y, GROUPS = pairs(40, 12, 1)
TABLE = X.assign(
    sex=np.where(GROUPS % 3, "f", "m"),
    subject=[f"P{g}" for g in GROUPS],
    label=np.array(["normal", "tumour"])[Y],
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    TABLE[:56].to_csv("train.csv", index=False)
    TABLE[56:].to_csv("new.csv", index=False)

    def command(line, status=0):
        assert main(line.split()) == status
        return " ".join("".join(capsys.readouterr()).split())

    return command


def test_each_group_is_named_in_the_table_the_report_and_the_file(run):
    sites = np.array(["Oslo", "Rome", "<Lima>"])[GROUPS % 3]
    X.assign(site=sites, label=Y).to_csv("sites.csv", index=False)
    flags = "--groups site --each-group --methods coupled LDA --output o.csv --report r.html"
    text, results = run(f"compare sites.csv {flags} --permutations 3"), pd.read_csv("o.csv")
    assert results["method"].tolist() == ["Coupled RSCM", "LDA"] * 3
    for site, areas in results.groupby("group")["roc_auc"]:
        assert "{!r} {:.3f} {:.3f}".format(site, *areas) in text
    page = Path("r.html").read_text()
    assert "&lt;Lima&gt;" in page and "held out in turn" in page and "Brier score" in page
    same = compare(X, Y, groups=sites, each_group=True).merge(results, on=["method", "group"])
    assert len(same) == 6 and np.allclose(same["log_loss_x"], same["log_loss_y"])
    assert "give the groups" in run("compare train.csv --each-group", 1)


def test_centring_is_advised_stored_and_needs_the_new_groups(run):
    assert "with --center" in run("compare train.csv --groups subject --methods coupled")
    assert "needs --groups" in run("compare train.csv --center", 1)
    text = run("fit train.csv --groups subject --center --transform log --output m")
    assert "cannot classify a sample alone" in text
    text = run("predict m new.csv --output a.csv")
    assert "cannot classify a sample alone" in text and "warning" not in text
    TABLE[56:].rename(columns={"subject": "who", "label": "truth"}).to_csv("new.csv", index=False)
    assert "--one-group" in run("predict m new.csv --output b.csv", 1)
    assert "24 samples with a known" in run(
        "predict m new.csv --groups who --label truth --output b.csv"
    )
    assert "matches no column" in run("predict m new.csv --label none --output b.csv", 1)
    assert_allclose(*(pd.read_csv(name)["probability_tumour"] for name in ("a.csv", "b.csv")))
    run("predict m new.csv --one-group --output b.csv")
    expected = load_model("m").predict_proba(TABLE[56:], groups=[0] * 24)
    assert_allclose(pd.read_csv("b.csv").filter(like="prob"), expected)


def test_included_features_get_a_row_and_the_report_describes_the_panel(run):
    flags = "--include SEX m3 --features 4 --methods linear --output o.csv --report r.html"
    text = run(f"compare train.csv --groups subject --repeats 3 {flags}")
    results, page = pd.read_csv("o.csv"), Path("r.html").read_text()
    assert results["method"].tolist() == ["Panel", "Included alone", "Linear"] * 3
    means = results.groupby("method")["accuracy"].mean()
    assert f"is {100 * (means['Panel'] - means['Included alone']):+.1f}" in text
    medians = TABLE[:56].groupby("label")["m3"].median()
    assert f" {medians['normal']:.4g} {medians['tumour']:.4g} " in text
    assert "counts of the panel's" in page and "was the linear classifier" in page


def test_no_other_feature_stands_in_for_an_included_one_that_is_constant(run):
    flags = "train.csv --groups subject --center --features 4 --methods linear --repeats 3"
    text = run(f"compare {flags} --include sex")  # centring leaves nothing of a subject's sex
    assert "Included alone failed on 3 of 3 splits: " in text and "No included feature" in text
    assert "Against the included" not in text
    losses = []
    for included in ("sex m3", "m3"):
        run(f"compare {flags} --include {included} --output o.csv")
        losses.append(pd.read_csv("o.csv").query("method == 'Included alone'")["log_loss"])
    assert_allclose(*losses, equal_nan=False)


def test_explanations_name_the_leading_features(run):
    run("fit train.csv --output m")
    run("predict m new.csv --explain --output o.csv")
    for row, (label, cell) in enumerate(pd.read_csv("o.csv")[["predicted", "explanation"]].values):
        pair = sorted(["normal", "tumour"], key=label.__ne__)
        parts = load_model("m").feature_contributions(TABLE[56:], pair).iloc[row]
        named = [f"{name} ({parts[name]:+.2f})" for name in parts.abs().nlargest(3).index]
        assert cell == f"{pair[0]} against {pair[1]}: {'; '.join(named)}"
    assert "blend has no" in run(
        "predict train.csv new.csv --method blend --explain --output o.csv", 1
    )


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--features 3 --transform log --priors tumour=0.1",
        "--normalize pqn --transform log --features 3",
        "--normalize clr --positive normal",
        "--normalize total --transform log --center --groups subject",
        "--normalize snv --label three --drop label",
    ],
)
def test_the_equation_alone_gives_the_probabilities(run, flags):
    if "three" in flags:
        TABLE[:56].assign(three=np.array(list("abc"))[GROUPS[:56] % 3]).to_csv("train.csv")
    run(f"fit train.csv --method linear --equation e.csv --output m {flags}")
    table, new = pd.read_csv("e.csv", index_col="term"), TABLE[56:]
    intercept, terms = table.filter(like="coefficient_").iloc[0], table[1:]
    x = pd.get_dummies(new.drop(columns=["label", "subject"]), prefix_sep="=")[terms.index] * 1.0
    if "normalize" in terms:
        part = x.loc[:, terms["normalize"].notna()]
        logs = np.log(part)
        x[part.columns] = {
            "total": lambda: part.div(part.sum(axis=1), axis=0),
            "pqn": lambda: part.div((part / terms["reference"]).median(axis=1), axis=0),
            "clr": lambda: logs.sub(logs.mean(axis=1), axis=0),
            "snv": lambda: ((part.T - part.T.mean()) / part.T.std(ddof=0)).T,
        }[terms["normalize"].iloc[0]]()
    if "log_scale" in terms:
        x = np.arcsinh(x / terms["log_scale"]).fillna(x)
    if "center" in terms:
        x -= x.groupby(new["subject"]).transform("mean")
    scores, model = x @ terms[intercept.index] + intercept, load_model("m")
    scores = scores.reindex(columns=[f"coefficient_{c}" for c in model.classes_], fill_value=0)
    assert_allclose(softmax(scores, axis=1), model.predict_proba(new, new["subject"]), atol=1e-9)
    assert "--method linear" in run("fit train.csv --equation e.csv --output m", 1)


@pytest.mark.parametrize(
    ("name", "cells", "advised"),
    [
        ("stage", np.array(["I", "II", "III", "IV"])[2 * Y + GROUPS % 2], False),
        ("plate", np.array(["I", "II", "III", "IV"])[2 * Y + GROUPS % 2], True),
        ("when", pd.to_datetime(35 * Y + GROUPS, unit="D").strftime("%d/%m/%Y"), True),
    ],
)
def test_groups_are_advised_for_a_batch_and_not_for_an_outcome(run, name, cells, advised):
    names = [f"s{i}" for i in range(80)]
    X.set_axis(names).to_csv("matrix.csv")
    pd.DataFrame({"sample": names, name: cells, "label": Y}).to_csv("sheet.csv", index=False)
    text = run("fit matrix.csv --metadata sheet.csv --output m")
    assert f"'{name}' goes with the class" in text and (f"--groups '{name}'" in text) == advised
