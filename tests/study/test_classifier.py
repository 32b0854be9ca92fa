"""A whole study in Python: `StudyClassifier`, `validate`, `permutation_test` and the reports."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array
from sklearn import metrics
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import parametrize_with_checks

from rda_shrink import (
    CoupledRSCMDiscriminant,
    LinPoolDiscriminant,
    PanelDiscriminant,
    RegularizedDiscriminant,
)
from rda_shrink._cli.main import main
from rda_shrink.preprocessing import AutoLogTransformer, SampleNormalizer
from rda_shrink.study import (
    StudyClassifier,
    compare,
    load_model,
    permutation_test,
    read_table,
    save_model,
    validate,
)
from rda_shrink.study._wide_lda import WideShrinkageLDA

from ..helpers import DATASETS, classes, holed, subjects

OLD = read_table(DATASETS / "urine_discovery.csv", classes=["case", "control"])
NEW = read_table(DATASETS / "urine_validation.csv")
STEPS = {"normalize": "pqn", "log": True}


@parametrize_with_checks(
    [StudyClassifier(), StudyClassifier(log=True), StudyClassifier(LogisticRegression())]
)
def test_estimator_checks(estimator, check):
    check(estimator)


def test_it_is_the_pipeline_of_its_steps():
    priors = {"case": 0.1, "control": 0.9}
    study = StudyClassifier(n_features=5, priors=priors, **STEPS).fit(OLD.X, OLD.y)
    panel = PanelDiscriminant(n_features=5, priors=priors)
    pipeline = make_pipeline(SampleNormalizer("pqn"), AutoLogTransformer(), panel).fit(OLD.X, OLD.y)
    assert_allclose(study.predict_proba(NEW.X), pipeline.predict_proba(NEW.X), atol=1e-9)
    assert (study.positive_, study.threshold_) == ("case", None)
    search = GridSearchCV(StudyClassifier(), {"log": [False, True]}, cv=3).fit(OLD.X, OLD.y)
    assert search.best_params_ == {"log": True}


@pytest.mark.parametrize(
    "estimator", [None, LogisticRegression(), RegularizedDiscriminant(), SVC()]
)
def test_a_threshold_keeps_its_target_under_any_priors_and_in_a_pickle(estimator):
    X, y = classes((900, 1200), 4, gap=0.5)
    study = StudyClassifier(estimator, positive=1, sensitivity=0.9).fit(
        holed(X[:400], 0.05), y[:400]
    )
    labels = study.predict(new := holed(X[400:], 0.05))
    assert abs(labels[y[400:] == 1].mean() - 0.9) < 3 * np.sqrt(0.09 / 220 + 0.09 / 970)
    copy = pickle.loads(pickle.dumps(study.with_priors([0.9, 0.1])))
    assert_array_equal(copy.predict(new), labels)
    assert b"rda_shrink._" not in pickle.dumps(study) and "sensitivity of" in copy.summary()
    if hasattr(study, "predict_proba"):
        assert_array_equal(copy.predict_proba(new)[:, 1] >= copy.threshold_, labels == 1)
        assert copy.threshold_ < study.threshold_
        assert_allclose(copy.with_priors(None).predict_proba(new), study.predict_proba(new))


def test_only_a_classifier_that_refuses_nan_gets_an_imputer():
    X, y = classes((40, 40), 5)
    X, forest = holed(X, 0.1), RandomForestClassifier(10, random_state=0)
    assert_array_equal(
        StudyClassifier(forest).fit(X, y).predict_proba(X), forest.fit(X, y).predict_proba(X)
    )
    assert np.isfinite(StudyClassifier(LogisticRegression()).fit(X, y).predict_proba(X)).all()
    with pytest.raises(ValueError, match="NaN"):
        StudyClassifier(CoupledRSCMDiscriminant(impute=False)).fit(X, y)


def test_sparse_samples_give_what_dense_ones_do():
    X, y = classes((20, 20), 60)
    for study in (StudyClassifier(), StudyClassifier(normalize="total")):
        expected = study.fit(X.clip(0), y).predict_proba(X.clip(0))
        assert_allclose(
            study.fit(S := csr_array(X.clip(0)), y).predict_proba(S), expected, atol=1e-6
        )


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"normalize": "sum"}, "normalize must be"),
        ({"positive": "ill"}, "positive must be one of"),
        ({"sensitivity": 90}, "between 0 and 1"),
        ({"sensitivity": 0.9, "specificity": 0.9}, "both"),
        ({"n_features": 0}, "n_features"),
    ],
)
def test_a_failed_fit_names_the_cause_and_changes_nothing(parameters, message):
    study = StudyClassifier().fit(OLD.X, OLD.y)
    expected = study.predict_proba(NEW.X)
    with pytest.raises(ValueError, match=message):
        study.set_params(**parameters).fit(OLD.X.iloc[:, :5], OLD.y)
    assert_array_equal(study.predict_proba(NEW.X), expected)


def test_a_model_file_says_each_thing_once_under_new_priors(tmp_path):
    save_model(study := StudyClassifier(sensitivity=0.9).fit(OLD.X, OLD.y), tmp_path / "m")
    assert load_model(tmp_path / "m").summary() == study.summary()
    old = DATASETS.parent / "tests" / "data" / "models" / "format6_urine_panel.model"
    for path in (tmp_path / "m", old):
        text = load_model(path).with_priors("uniform").with_priors([0.1, 0.9]).summary()
        assert text.count("Priors ") == 1 and "case (0.1)" in text and "proportions" not in text
    with pytest.raises(ValueError, match="cannot write a LogisticRegression"):
        save_model(
            StudyClassifier(LogisticRegression(), log=True).fit(OLD.X, OLD.y), tmp_path / "m"
        )


@pytest.mark.parametrize("estimator", [None, LogisticRegression()])
def test_validate_gives_the_figures_of_scikit_learn(tmp_path, estimator):
    study = StudyClassifier(estimator, sensitivity=0.9, **STEPS).fit(OLD.X, OLD.y)
    result, labels = validate(study, NEW.X, NEW.y), study.predict(NEW.X)
    expected = {
        "Sensitivity": metrics.recall_score(NEW.y, labels, pos_label="case"),
        "Positive predictive value": metrics.precision_score(NEW.y, labels, pos_label="case"),
        "AUC": metrics.roc_auc_score(NEW.y == "case", study.predict_proba(NEW.X)[:, 0]),
        "Accuracy": metrics.accuracy_score(NEW.y, labels),
    }
    assert_allclose(result.figures.loc[list(expected), "value"], list(expected.values()))
    assert_array_equal(result.confusion, metrics.confusion_matrix(NEW.y, labels))
    result.write_report(tmp_path / "page.html")
    assert f"{expected['AUC']:.3f}" in (tmp_path / "page.html").read_text()


def test_validate_prints_what_predict_prints(tmp_path, capsys):
    save_model(StudyClassifier(**STEPS).fit(OLD.X, OLD.y), model := tmp_path / "m")
    NEW.X.assign(label=NEW.y).to_csv(new := tmp_path / "new.csv", index=False)
    assert main(["predict", str(model), str(new), "--output", str(tmp_path / "out.csv")]) == 0
    printed = capsys.readouterr().out
    for X, y in [(NEW.X, NEW.y), (new, None), (NEW.X.to_numpy(), list(NEW.y))]:
        assert str(validate(load_model(model), X, y)) in printed


def test_validate_takes_a_plain_classifier_and_allows_for_groups():
    (X, y, groups), (new, truth, members) = subjects(40, 0.3, 0), subjects(30, 0.3, 1)
    model = CoupledRSCMDiscriminant().fit(X, y, groups=groups)
    alone, grouped = (validate(model, new, truth, groups=g).figures for g in (None, members))
    assert alone.loc["Accuracy", "value"] == model.score(new, truth)
    widths = [each.eval("high - low")["Accuracy"] for each in (alone, grouped)]
    assert widths[1] > 1.5 * widths[0]


def test_the_permutation_test_is_that_of_the_command_line(capsys):
    study = StudyClassifier(**STEPS)
    methods = {"a": study, "b": StudyClassifier(LinPoolDiscriminant(), **STEPS)}
    test = permutation_test(methods, OLD.X, OLD.y, n_permutations=9, repeats=2, progress=False)
    flags = "--classes case control --normalize pqn --transform log --repeats 2 --permutations 9"
    main(["compare", str(DATASETS / "urine_discovery.csv"), *flags.split()])
    text = " ".join(capsys.readouterr().out.split())
    assert test.p_value == 0.1 and test.null_scores.shape == (9,)
    assert f"accuracy of {test.score:.1%}" in text and f"is {test.null_scores.mean():.1%}" in text


@pytest.mark.parametrize(
    "estimators", [None, StudyClassifier(n_features=3, log=True), [LogisticRegression()]]
)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_compare_writes_its_report(tmp_path, estimators):
    X = OLD.X.iloc[:, :12].rename(index="<b>{}".format)
    y, path = (OLD.y == "case").astype(int), tmp_path / "page.html"
    results = compare(X, y, estimators, repeats=2, report=path, n_permutations=2, progress=False)
    page = path.read_text()
    assert all(name in page for name in results["method"]) and "Permutation test" in page
    assert ("The baseline was" in page) == ("CV-RDA" in set(results["method"]))
    assert (
        "<b>" not in page and "&lt;b&gt;" in page and "--" not in page.split("</style>")[1][:3000]
    )


@pytest.mark.parametrize(("noise", "word"), [(0, "duplicate others"), (0.01, "replicates")])
def test_compare_warns_of_twins(noise, word):
    rng = np.random.default_rng(0)
    X = np.tile(rng.normal(size=(30, 20)), (3, 1)) + noise * rng.normal(size=(90, 20))
    with pytest.warns(UserWarning) as seen:
        compare(X, np.arange(90) % 2, [LogisticRegression()], repeats=1)
    assert any(word in str(each.message) and "--" not in str(each.message) for each in seen)


def test_compare_scores_the_panel_that_is_shipped():
    rng, y = np.random.default_rng(0), np.arange(160) % 2
    X = holed((rng.normal(size=160) + 2.5 * y)[:, None] + 0.2 * rng.normal(size=(160, 20)), 0.3)
    results = compare(X, y, StudyClassifier(n_features=1), repeats=3).groupby("method")["accuracy"]
    # The one feature is missing in 30% of the samples, and half of those are then wrong.
    assert results.mean()["Panel"] < 0.85 * results.mean()["Coupled RSCM"] + 0.05


def test_our_shrinkage_lda_does_not_depend_on_the_units():
    X, y = classes((30, 30), 80, gap=0.3)
    theirs = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    expected = make_pipeline(StandardScaler(), theirs).fit(X[:40], y[:40]).predict_proba(X[40:])
    X = X * np.logspace(-12, 9, 80)
    assert_allclose(
        WideShrinkageLDA().fit(X[:40], y[:40]).predict_proba(X[40:]), expected, atol=1e-6
    )


def test_compare_encodes_categories_that_are_numbers_for_our_classifiers():
    codes = np.arange(90) % 3
    X = pd.DataFrame({"site": pd.Categorical(codes), "x": np.random.default_rng(0).random(90)})
    linear = CoupledRSCMDiscriminant(beta=0, dof=np.inf)  # as a number, the middle level is lost
    assert compare(X, codes == 1, [linear], repeats=2)["accuracy"].min() == 1
