"""The flags that say what a study is, against the same steps in Python."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binomtest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import confusion_matrix, roc_auc_score
from sklearn.pipeline import make_pipeline

from rda_shrink import CoupledRSCMDiscriminant, PanelDiscriminant
from rda_shrink._cli.main import main
from rda_shrink.preprocessing import AutoLogTransformer, SampleNormalizer
from rda_shrink.study import compare, load_model, read_table
from rda_shrink.study._prepare import guess_positive

from ..helpers import DATASETS
from .test_report import under

COLUMNS = [
    "sample",
    "M007",
    "M031",
    "M055",
    "M078",
    *(f"M{j:03}" for j in range(101, 111)),
    "group",
]
TRAIN, NEW = (
    pd.read_csv(DATASETS / f"urine_{n}.csv")[COLUMNS] for n in ("discovery", "validation")
)
STUDY = TRAIN[TRAIN["group"] != "QC"]
X, y, X_NEW = STUDY.iloc[:, 1:-1], STUDY["group"], NEW.iloc[:, 1:-1]
TWO = "--classes case control"


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TRAIN.to_csv("train.csv", index=False)
    NEW.to_csv("new.csv", index=False)

    def command(line, status=0):
        assert main(line.split()) == status
        return tuple(" ".join(text.split()) for text in capsys.readouterr())

    return command


def probabilities():
    return pd.read_csv("out.csv").filter(like="probability_")


@pytest.mark.parametrize("normalize", [None, "total", "pqn", "clr", "snv"])
def test_a_model_file_predicts_as_the_pipeline(run, normalize):
    flags = f"{TWO} --transform log --features 4 --priors case=0.1"
    flags += f" --normalize {normalize}" if normalize else ""
    text, _ = run(f"fit train.csv {flags} --output m.model")
    panel = PanelDiscriminant(n_features=4, priors=[0.1, 0.9])
    pipeline = make_pipeline(normalize and SampleNormalizer(normalize), AutoLogTransformer(), panel)
    expected = pipeline.fit(X, y).predict_proba(X_NEW)
    assert ("need all 14 features" if normalize else "need only the panel's 4 columns") in text
    (NEW if normalize else X_NEW.iloc[:, panel.order_]).to_csv("new.csv", index=False)
    for command in ("m.model new.csv", f"m.model new.csv {flags}", f"train.csv new.csv {flags}"):
        run(f"predict {command} --output out.csv")
        assert_allclose(probabilities(), expected, atol=1e-9)


def test_compare_learns_each_step_within_the_split(run):
    flags = "--normalize pqn --transform log --features 3 --priors case=0.3 control=0.7"
    run(f"compare train.csv {TWO} {flags} --repeats 2 --output out.csv --report page.html")
    methods = {
        "Panel": PanelDiscriminant(n_features=3, priors=[0.3, 0.7]),
        "Coupled RSCM": CoupledRSCMDiscriminant(priors=[0.3, 0.7]),
        "LDA": LinearDiscriminantAnalysis(),
    }
    steps = SampleNormalizer("pqn"), AutoLogTransformer()
    expected = compare(X, y, {n: make_pipeline(*steps, m) for n, m in methods.items()}, repeats=2)
    found = pd.read_csv("out.csv").query("method in @methods")
    assert_allclose(found["roc_auc"], expected["roc_auc"])
    ours = (expected["method"] != "LDA").to_numpy()
    assert_allclose(found["log_loss"][ours], expected["log_loss"][ours])
    assert found["recall_case"][~ours].mean() < expected["recall_case"][~ours].mean()
    page = open("page.html", encoding="utf-8").read()
    methods_text = " ".join(page.partition("<h2>Methods")[2].split())
    for fact in ("quotient", "asinh", "0.3 for", "on 3 features", "class was “case”", "excluded"):
        assert fact in methods_text
    directions = {row[0]: row[1] for row in under("Folds that chose it", page)}
    planted = {"M007": "case", "M031": "control", "M055": "case", "M078": "case", "M102": "control"}
    assert len(directions) == 3 and directions.items() <= planted.items()


def test_categories_and_the_sheets_columns_are_not_normalised(run):
    extra = pd.DataFrame({"age": np.arange(120) % 37 + 20.0, "sex": ["f", "m", "m"] * 40})
    STUDY.iloc[:, :-1].to_csv("train.csv", index=False)
    sheet = extra.assign(sample=STUDY["sample"].to_numpy(), group=y.to_numpy())
    sheet.to_csv("sheet.csv", index=False)
    run("fit train.csv --metadata sheet.csv --keep age sex --normalize total --output m.model")

    def coded(table):
        return np.c_[
            table.div(table.sum(axis=1), axis=0), extra["age"], pd.get_dummies(extra["sex"])
        ]

    expected = CoupledRSCMDiscriminant().fit(coded(X), y).predict_proba(coded(X_NEW))
    assert_allclose(load_model("m.model").predict_proba(X_NEW.join(extra)), expected, atol=1e-9)


@pytest.mark.parametrize("method", ["coupled", "blend", "cv-rda"])
@pytest.mark.parametrize(("flag", "label"), [("sensitivity", "case"), ("specificity", "control")])
def test_a_threshold_keeps_its_classes_under_other_priors(run, method, flag, label):
    run(f"fit train.csv {TWO} --transform log --method {method} --{flag} 0.95 --output m.model")
    text, _ = run("predict m.model new.csv --output out.csv")
    before, model = pd.read_csv("out.csv"), load_model("m.model")
    threshold = float(re.search(r"from a probability of ([\d.]+\d)", text)[1])
    assert ((before["probability_case"] >= threshold) == (before["predicted"] == "case")).all()
    assert np.mean(before["predicted"][NEW["group"] == label] == label) >= 0.9
    assert (before["predicted"] == label).sum() > (before[f"probability_{label}"] > 0.5).sum()
    run("predict m.model new.csv --output out.csv --priors case=0.02")
    after = pd.read_csv("out.csv")
    assert (after["probability_case"] < before["probability_case"]).all()
    assert list(after["predicted"]) == list(before["predicted"]) == list(model.predict(NEW))


def test_every_method_of_a_comparison_gets_the_threshold(run):
    flags = "--transform log --positive control --sensitivity 0.95 --rivals --repeats 1"
    assert "too few" not in run(f"compare train.csv {TWO} {flags} --output out.csv")[1]
    assert pd.read_csv("out.csv")["recall_control"].min() >= 0.89
    assert "needs 99 held-out" in run(f"fit train.csv {TWO} --specificity 0.99 --output m")[1]


def test_a_cohorts_figures_agree_with_scipy_and_scikit_learn(run):
    pd.concat([NEW, TRAIN[TRAIN["group"] == "QC"]]).to_csv("new.csv", index=False)
    command = f"predict train.csv new.csv {TWO} --transform log --output out.csv --report page.html"
    text, errors = run(command)
    out, page = pd.read_csv("out.csv")[:120], open("page.html", encoding="utf-8").read()
    (tp, fn), (fp, tn) = confusion_matrix(NEW["group"], out["predicted"])
    assert f"'case' {tp} {fn} 'control' {fp} {tn}" in text and "leave out 12 samples" in text
    assert "Held out" not in text + page and "count as errors" not in errors
    shown = {row[0]: row[1] for row in under("Figure", page)}
    counts = {"Sensitivity": (tp, fn), "Specificity": (tn, fp)}
    counts |= {"Positive predictive value": (tp, fp), "Negative predictive value": (tn, fn)}
    for name, (right, wrong) in counts.items():
        low, high = binomtest(right, right + wrong).proportion_ci(method="wilson")
        assert shown[name] == f"{right / (right + wrong):.1%} [{100 * low:.1f}, {100 * high:.1f}]"
        assert f"{name} {shown[name]}" in text
    assert f"AUC {roc_auc_score(NEW['group'] == 'case', out['probability_case']):.3f} [" in text
    assert page.count("<img") == 2 and "Newcombe RG" in page
    atypical = out["sample"][out["typicality"] <= 0.05]
    assert len(atypical) and set(atypical) <= {row[0] for row in under("Typicality", page)}


@pytest.mark.parametrize("new", [NEW[:1], NEW.iloc[:5, :-1], TRAIN, NEW.assign(group="<b>")])
@pytest.mark.parametrize("flags", ["", TWO])
def test_a_report_is_made_for_awkward_cohorts(run, new, flags):
    new.to_csv("new.csv", index=False)
    text, _ = run(f"predict train.csv new.csv {flags} --output out.csv --report page.html")
    page = re.sub('"data:.*?"', "", open("page.html", encoding="utf-8").read())
    assert not re.search(r"\bnan\b", page + text) and "<b>" not in page


@pytest.mark.parametrize(("train", "new"), [(np.log, abs), (abs, np.log), (np.log, np.log)])
def test_a_cohort_on_another_scale_is_named(run, train, new):
    train(X).assign(group=y).to_csv("train.csv", index=False)
    new(X_NEW).to_csv("new.csv", index=False)
    errors = run("predict train.csv new.csv --output out.csv")[1]
    assert ("another scale" in errors and "moved most: 'M" in errors) == (train is not new)


def test_the_logarithm_is_advised_with_both_figures(run):
    pd.concat([X**2, y], axis=1).to_csv("train.csv", index=False)
    advice = re.search(r"of (\S+)% with --transform log, and (\S+)% w", run("compare train.csv")[0])
    text, _ = run("compare train.csv --transform log")
    assert f"Coupled RSCM {advice[1]} " in text and "would help" not in text


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit train.csv --classes case ill", "'ill' is none of the classes"),
        ("fit train.csv --classes case", "at least two"),
        ("fit train.csv --positive case", "Choose two with --classes"),
        (f"fit train.csv {TWO} --priors case=0.5 control=0.7", "sum to 1"),
        (f"fit train.csv {TWO} --priors 0.5 0.5", "CLASS=PROPORTION"),
        ("fit train.csv --priors case=0.5", "lacks the classes 'QC', 'control'"),
        ("fit train.csv --features 15", "at most 14"),
        ("fit train.csv --features 2 --method blend", "coupled or linpool"),
        ("fit zero.csv --normalize total", "line 2 has a total of 0"),
        ("predict m.model zero.csv", "line 2 has a total of 0"),
        ("predict m.model new.csv --normalize clr", "--normalize is not as it was"),
        ("predict m.model new.csv --sensitivity 0.8", "--sensitivity is not as it was"),
        ("predict m.model new.csv --positive control", "--positive is not as it was"),
    ],
)
def test_refusals(run, command, message):
    TRAIN.assign(**{c: TRAIN[c] * (TRAIN.index > 0) for c in X}).to_csv("zero.csv", index=False)
    run(f"fit train.csv {TWO} --normalize total --sensitivity 0.9 --output m.model")
    assert message in run(f"{command} --output out{'.csv' * ('predict' in command)}", 1)[1]


@pytest.mark.parametrize(
    ("positive", "negative"),
    [("Cancer", "Control"), ("1", "-1"), ("10", "9"), ("AD", "HC"), ("smoker", "non-smoker")],
)
def test_the_positive_class_is_guessed(positive, negative):
    assert guess_positive([positive, negative], np.array([9, 1])) == 0
    assert guess_positive([negative, positive], np.array([1, 9])) == 1


def test_missing_codes_in_the_class_column(tmp_path):
    def classes(labels, **options):
        X[:12].assign(y=labels * (12 // len(labels))).to_csv(tmp_path / "a.csv", index=False)
        return sorted(set(read_table(tmp_path / "a.csv", **options).y))

    assert classes([1.0, 2.0, -9.0], na_values=-9) == ["1.0", "2.0"]
    assert classes([0, 1], na_values=0) == ["0", "1"]
    assert classes([0, 1, 2], na_values=0, classes=[0, 2]) == ["0", "2"]
    assert classes([*"aaaaaabbbbbc"], classes=["A", "b"]) == ["a", "b"]
