import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.compose import ColumnTransformer
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.impute import SimpleImputer
from sklearn.metrics import recall_score, roc_auc_score
from sklearn.model_selection import GridSearchCV, GroupKFold, StratifiedShuffleSplit, cross_validate
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import LinearSVC

from rda_shrink import CoupledRSCMDiscriminant, RegularizedDiscriminant
from rda_shrink.study import compare, default_estimators, summarize

from ..helpers import classes, subjects

X, y = classes((30, 20, 14), 5, gap=0.6)
y = pd.factorize(y)[0]
SCORES = ["accuracy", "balanced_accuracy", "log_loss"]


def spy(log):
    """A classifier that logs the row numbers, in column 0, that it trains and tests on."""

    class Spy(ClassifierMixin, BaseEstimator):
        def fit(self, X, y):
            self.classes_, self.seen_ = np.unique(y), X[:, 0].astype(int)
            return self

        def predict(self, X):
            log.append((self.seen_.tolist(), X[:, 0].astype(int).tolist()))
            return np.repeat(self.classes_[0], len(X))

    return Spy()


NUMBERED = np.column_stack([np.arange(len(X)), X])


def test_scores_are_those_of_cross_validate():
    results = compare(X, y, repeats=3, random_state=5)
    assert results["error"].isna().all()
    assert (results[["fit_time", "predict_time"]] > 0).all(axis=None)
    splits = StratifiedShuffleSplit(3, train_size=0.5, random_state=5)
    for name, estimator in default_estimators().items():
        scoring = ["accuracy", "balanced_accuracy", "neg_log_loss"]
        expected = cross_validate(estimator, X, y, cv=splits, scoring=scoring)
        np.testing.assert_allclose(
            results.loc[results["method"] == name, SCORES].T,
            [np.abs(expected[f"test_{score}"]) for score in scoring],
        )


def test_methods_share_splits_that_keep_test_rows_out():
    first, second = [], []
    results = compare(NUMBERED, y, {"a": spy(first), "b": spy(second)}, train_share=[0.25, 0.75])
    assert first == second
    assert len({tuple(train) for train, _ in first}) == 20
    assert all(sorted(train + test) == list(range(64)) for train, test in first)
    assert results.groupby("train_share")["n_train"].max().tolist() == [16, 48]


def test_unseeded_splits_are_shared_too():
    first, second = [], []
    compare(NUMBERED, y, {"a": spy(first), "b": spy(second)}, repeats=2, random_state=None)
    assert first == second and first[0] != first[1]


def test_groups_stay_on_one_side_and_reach_a_grouped_search():
    groups, log = np.arange(len(X)) // 4, []
    search = GridSearchCV(RegularizedDiscriminant(), {"alpha": [0.2, 0.8]}, cv=GroupKFold(2))
    results = compare(NUMBERED, y, [spy(log), search], groups=groups, repeats=4)
    assert results["error"].isna().all()
    assert len(log) == 4
    assert not any(set(groups[train]) & set(groups[test]) for train, test in log)
    assert compare(X, y, groups=groups.astype(str), repeats=2)["error"].isna().all()


def test_a_failure_is_recorded_and_the_others_go_on():
    methods = {"bad": CoupledRSCMDiscriminant(alpha=7), "margin": LinearSVC()}
    results = compare(X, y, methods, repeats=2)
    assert results.loc[results["method"] == "bad", "error"].str.contains("alpha must be").all()
    summary = summarize(results).set_index("method")
    assert summary["failed"].tolist() == [2, 0]
    assert summary.loc["margin", "accuracy"] > 0.5
    assert np.isnan(summary.loc["margin", "log_loss"])


def test_frames_labels_and_workers_do_not_change_the_result():
    expected = compare(X, y, repeats=2)[SCORES]
    frame = pd.DataFrame(X, columns=list("abcde"), index=np.arange(64)[::-1])
    names = pd.Series(np.array(["NA", "=1+1", "z"])[y])
    np.testing.assert_allclose(compare(frame, names, repeats=2, n_jobs=2)[SCORES], expected)


def test_a_backend_that_cannot_yield_results_early(monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)  # only a shown bar asks for them
    with joblib.parallel_config(backend="multiprocessing"):
        found = compare(X, y, repeats=2, n_jobs=2, progress=True)
    np.testing.assert_allclose(found[SCORES], compare(X, y, repeats=2)[SCORES])


def test_own_pipelines_may_take_missing_values():
    holes = np.where(np.eye(*X.shape, dtype=bool), np.nan, X)
    model = make_pipeline(SimpleImputer(), LinearDiscriminantAnalysis())
    assert compare(holes, y, [model], repeats=2)["error"].isna().all()
    assert compare(holes, y, repeats=2)["error"].isna().all()
    with pytest.raises(ValueError, match="infinity"):
        compare(np.nan_to_num(holes, nan=np.inf), y)


def test_interval_is_the_corrected_resampled_t():
    results = compare(X, y, repeats=6, train_share=0.75)
    scores = results.pivot(index="split", columns="method", values="accuracy")
    gaps = scores["LDA"] - scores["CV-RDA"]
    scale = np.sqrt((1 / 6 + 16 / 48) * gaps.var())
    assert scale > 0
    row = summarize(results, level=0.9).set_index("method").loc["LDA"]
    np.testing.assert_allclose([row.low, row.high], stats.t.interval(0.9, 5, gaps.mean(), scale))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"repeats": 0}, "repeats"),
        ({"train_share": 50}, "train_share"),
        ({"train_share": 0.02}, "each side needs at least 3"),
        ({"groups": [1, 2]}, "groups must have shape"),
        ({"estimators": []}, "at least one classifier"),
        ({"estimators": [LinearSVC]}, "instances"),
        ({"estimators": [LinearSVC(), LinearSVC()]}, "Two estimators"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        compare(X, y, **options)


def test_groups_reach_the_closed_forms():
    X, y, groups = subjects(48, 0, 0)
    methods = {
        "alone": CoupledRSCMDiscriminant(),
        "piped": make_pipeline(StandardScaler(), CoupledRSCMDiscriminant()),
        "not told": OneVsRestClassifier(CoupledRSCMDiscriminant()),
    }
    loss = compare(X, y, methods, groups=groups, repeats=4).groupby("method")["log_loss"].mean()
    assert loss["alone"] == pytest.approx(loss["piped"])
    assert loss["alone"] < 0.85 and loss["not told"] > 1


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("model", [CoupledRSCMDiscriminant(), LinearSVC()], ids=str)
def test_auc_recall_and_the_guess_are_scikit_learns(n_classes, model):
    rows, labels = X[y < n_classes], y[y < n_classes]
    trial = compare(rows, labels, [model], repeats=1).iloc[0]
    n = len(labels) // 2
    train, test = next(
        StratifiedShuffleSplit(1, train_size=n, test_size=len(labels) - n, random_state=0).split(
            rows, labels
        )
    )
    model, truth = clone(model).fit(rows[train], labels[train]), labels[test]
    scores = getattr(model, "predict_proba", model.decision_function)(rows[test])
    scores = np.c_[-scores, scores] if scores.ndim == 1 else scores
    assert trial["roc_auc"] == pytest.approx(roc_auc_score(np.eye(n_classes)[truth], scores))
    recalls = recall_score(truth, model.predict(rows[test]), average=None)
    assert trial.filter(like="recall_").tolist() == pytest.approx(recalls)
    guess = DummyClassifier().fit(rows[train], labels[train])
    assert trial["majority_accuracy"] == pytest.approx(guess.score(rows[test], truth))


def test_categories_and_missing_cells_are_prepared_inside_each_split():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(X).rename(columns=str).mask(rng.random(X.shape) < 0.1)
    table["kind"] = pd.Series(rng.choice(["u", "v", None], len(y))).mask(table.index == 3, "once")
    steps = make_pipeline(
        SimpleImputer(strategy="most_frequent"), OneHotEncoder(handle_unknown="ignore")
    )
    encode = ColumnTransformer(
        [("numbers", "passthrough", list("01234")), ("kind", steps, ["kind"])]
    )
    methods = {
        "ours": CoupledRSCMDiscriminant(wild="keep"),
        "wrapped": make_pipeline(CoupledRSCMDiscriminant(wild="keep")),
        "by hand": make_pipeline(encode, CoupledRSCMDiscriminant(wild="keep")),
    }
    loss = compare(table.fillna({"kind": np.nan}), y, methods, repeats=4).pivot(
        index="split", columns="method", values="log_loss"
    )
    # A classifier's own regression does not see the level that occurs once, which it flattens.
    np.testing.assert_allclose(loss[["ours", "wrapped"]], loss[["by hand"] * 2], rtol=1e-4)
    assert compare(table, y, repeats=2)["error"].isna().all()


def test_every_method_gets_the_minimum_for_values_below_detection():
    rng, labels = np.random.default_rng(0), np.arange(200) % 2
    levels = rng.normal(size=(200, 4)) + np.outer(labels, [3, 0, 0, 0])
    results = compare(np.where(levels < [1.5, -9, -9, -9], np.nan, levels), labels, repeats=3)
    assert (results["imputation"] == "minimum").all()
    assert results.groupby("method")["accuracy"].mean().min() > 0.8
    assert compare(levels, labels, repeats=1)["imputation"].isna().all()


@pytest.mark.parametrize(("gaps", "expected"), [([0.1, 0.1], [np.nan] * 2), ([0.4, -0.4], [-1, 1])])
def test_an_interval_is_neither_empty_nor_impossible(gaps, expected):
    results = compare(X, y, {"CV-RDA": LinearSVC(), "other": LinearSVC()}, repeats=2)
    results["accuracy"] = [0.5, 0.5 + gaps[0], 0.5, 0.5 + gaps[1]]
    np.testing.assert_array_equal(summarize(results).loc[1, ["low", "high"]].tolist(), expected)


def test_categories_whatever_output_sklearn_is_set_to_give():
    table = pd.DataFrame(X).rename(columns=str).assign(site=np.array(["a", "b"])[(X[:, 0] > 0) * 1])
    expected = compare(table, y, [CoupledRSCMDiscriminant()], repeats=2)[SCORES]
    for kind in ("polars", "pandas"):
        with config_context(transform_output=kind):
            results = compare(table, y, repeats=2).query("method == 'Coupled RSCM'")
        np.testing.assert_allclose(results[SCORES], expected)


@pytest.mark.filterwarnings("error")
def test_overlapping_windows_warn_unless_they_are_grouped_or_shuffled():
    noise = np.random.default_rng(0).normal(size=(420, 20))
    windows = np.lib.stride_tricks.sliding_window_view(noise, 21, axis=0).mean(axis=2)[::2]
    blocks = np.arange(200) // 25
    methods, order = [CoupledRSCMDiscriminant()], np.random.default_rng(0).permutation(200)
    with pytest.warns(UserWarning, match=r"scores [89]\d% on random halves, but [3-6]\d%.*groups"):
        compare(windows, blocks % 2, methods, repeats=1)
    compare(windows, blocks % 2, methods, repeats=1, groups=blocks)
    compare(windows[order], blocks[order] % 2, methods, repeats=1)
