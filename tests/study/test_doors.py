"""Every door gives the same answer, on small tables of every awkward kind."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.metrics import log_loss
from sklearn.model_selection import GroupKFold

from rda_shrink import CoupledRSCMDiscriminant, PanelDiscriminant
from rda_shrink._cli.main import main
from rda_shrink._cli.options import METHODS
from rda_shrink.study import StudyClassifier, compare, load_model, save_model
from rda_shrink.study._compare import make_plan
from rda_shrink.study._methods import named_estimators

from ..helpers import classes
from ..test_onnx import run as run_onnx

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NAMES = ["Co", "CO", "1.1", "1.10", "a b", "a  b", "é", "=x", "x0", "x1", "7", "label"]
KINDS = {
    "skewed": lambda rng, signal: np.exp(signal),
    "whole": lambda rng, signal: rng.poisson(np.exp(signal + 3)),
    "boolean": lambda rng, signal: signal > 0.3,
    "text": lambda rng, signal: np.array(["low", "Mid", "high"])[np.digitize(signal, [0, 1])],
    "category": lambda rng, signal: pd.Categorical(np.where(signal > 0, "yes", "no")),
}


@st.composite
def studies(draw):
    """A table, its classes and groups, a study, and the flags that ask for the same."""
    rng, n_classes = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(2, 3))
    kinds = ["skewed"] * 3 + draw(st.lists(st.sampled_from(list(KINDS)), max_size=5))
    names, codes = draw(st.permutations(NAMES)), np.arange(72) % n_classes
    columns = (KINDS[kind](rng, rng.normal(0.5 * codes * rng.random())) for kind in kinds)
    X = pd.DataFrame(dict(zip(names, columns, strict=False)))
    if draw(st.booleans()):
        X = X.mask((rng.random(X.shape) < 0.08) & (np.arange(X.shape[1]) > 0))
    y = np.array(["case", "control", "other"])[codes]
    groups = np.arange(72) // 2 if draw(st.booleans()) else None
    method, flags = draw(st.sampled_from(list(METHODS))), []
    study = StudyClassifier(named_estimators()[METHODS[method]])
    if method == "cv-rda" and groups is not None:
        study.estimator.set_params(cv=GroupKFold(10))
    for name, value, words in [
        ("normalize", how := draw(st.sampled_from(["total", "pqn", "clr"])), ["--normalize", how]),
        ("log", True, ["--transform", "log"]),
        ("priors", "uniform", ["--priors", "uniform"]),
        *[("n_features", 2, ["--features", "2"])] * (method in ("coupled", "linpool")),
        *[("sensitivity", 0.8, ["--sensitivity", "0.8"])] * (n_classes == 2),
    ]:
        if draw(st.booleans()):
            study.set_params(**{name: value})
            flags += words
    return X, y, groups, study, [*flags, "--method", method]


@settings(max_examples=20)
@given(studies())
def test_every_door_agrees(tmp_path_factory, drawn):
    X, y, groups, study, flags = drawn
    folder, split = tmp_path_factory.mktemp("doors"), make_plan(X, y, groups, 0.6, 1, 0).splits[0]
    train, new, truth = X.iloc[split.train], X.iloc[split.test], y[split.test]
    members = None if groups is None else groups[split.train]
    fitted = clone(study).fit(train, y[split.train], groups=members)
    proba, labels = fitted.predict_proba(new), fitted.predict(new)

    save_model(fitted, folder / "saved")
    table = train.assign(**{"class": y[split.train]})
    if groups is not None:
        table, flags = table.assign(subject=members), [*flags, "--groups", "subject"]
    table.to_csv(folder / "train.csv", index=False)
    new.iloc[:, ::-1].to_csv(folder / "new.csv", index=False)
    paths = {name: str(folder / name) for name in ("train.csv", "new.csv", "out.csv", "fitted")}
    arguments = [paths["train.csv"], "--label", "class", *flags, "--output", paths["fitted"]]
    assert main(["fit", *arguments]) == 0

    copies = (
        pickle.loads(pickle.dumps(fitted)),
        *map(load_model, (folder / "saved", paths["fitted"])),
    )
    for door in (fitted, *copies):
        for order, columns in [(slice(None), slice(None)), (slice(None, None, -1),) * 2]:
            assert_allclose(door.predict_proba(new.iloc[order, columns]), proba[order], atol=1e-6)
            assert_array_equal(door.predict(new.iloc[order, columns]), labels[order])
    for model in (folder / "saved", paths["fitted"]):
        assert main(["predict", str(model), paths["new.csv"], "--output", paths["out.csv"]]) == 0
        output = pd.read_csv(paths["out.csv"])
        # A line without any of the features that the model reads is no sample, and gets no class.
        usable = new[load_model(model).feature_names_in_].notna().any(axis=1).to_numpy()
        assert_allclose(output.filter(like="probability_")[usable], proba[usable], atol=1e-6)
        assert_array_equal(output["predicted"].fillna(""), np.where(usable, labels, ""))

    (trial,) = compare(X, y, [study], groups=groups, train_share=0.6, repeats=1).itertuples()
    assert trial.accuracy == np.mean(labels == truth)
    assert trial.log_loss == pytest.approx(log_loss(truth, proba, labels=fitted.classes_))

    if flags[flags.index("--method") + 1] in ("coupled", "linpool"):  # ONNX takes complete numbers
        Z = fitted._form.transformed(fitted._form.encoder(new))
        inner, complete = fitted.estimator_.with_priors(study.priors), ~np.isnan(Z).any(axis=1)
        assert_allclose(run_onnx(inner, Z[complete])[1], proba[complete], atol=1e-6)


@pytest.mark.parametrize("names", [["Co", "CO", "co"], ["1.1", "1.10", "1,1"]])
@pytest.mark.parametrize("column", range(3))
def test_a_saved_panel_reads_the_name_as_it_is(tmp_path, names, column):
    X, y = (
        pd.DataFrame(np.random.default_rng(0).normal(size=(60, 3)), columns=names),
        np.arange(60) % 2,
    )
    X.iloc[:, column] += 3 * y
    save_model(model := PanelDiscriminant(n_features=1).fit(X, y), tmp_path / "m")
    assert_allclose(load_model(tmp_path / "m").predict_proba(X), model.predict_proba(X))
    save_model(model := CoupledRSCMDiscriminant().fit(X, y), tmp_path / "m")
    shouted = X.rename(columns=str.upper)  # only their order can tell such names apart
    assert_allclose(load_model(tmp_path / "m").predict_proba(shouted), model.predict_proba(X))


@pytest.mark.parametrize("names", [["a", "b", "c"], [5, 3, 9], None])
def test_a_loaded_model_takes_its_own_training_frame(tmp_path, names):
    X, y = classes((20, 20), 3)
    frame = pd.DataFrame(X, columns=names or ["a", "b", "c"])
    frame.isetitem(1, X[:, 1] > 0)
    training = frame if names else frame.to_numpy(float)
    save_model(model := CoupledRSCMDiscriminant().fit(training, y), tmp_path / "m")
    loaded, expected = load_model(tmp_path / "m"), model.predict_proba(training)
    assert_allclose(loaded.predict_proba(frame), expected)
    if names == ["a", "b", "c"]:
        frame.iloc[:, ::-1].to_csv(tmp_path / "new.csv", index=False)
        assert_allclose(loaded.predict_proba(frame.iloc[:, ::-1]), expected)
        assert_allclose(loaded.predict_proba(tmp_path / "new.csv"), expected)


def test_threads_that_save_under_similar_names_keep_their_own_models(tmp_path):
    models = [CoupledRSCMDiscriminant().fit(*classes((9, 9), p)) for p in (2, 3)]

    def widths(k):
        path = tmp_path / f"{'a long name ' * 6}{k}"
        for _ in range(100):
            save_model(models[k], path)
            yield len(load_model(path).feature_names_in_)

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda k: set(widths(k)), range(2))) == [{2}, {3}]


def test_a_copy_has_its_own_output_and_a_panel_one_estimator():
    X, y = classes((20, 20), 4)
    model = CoupledRSCMDiscriminant().set_output(transform="default").fit(X, y)
    model.with_priors("uniform").set_output(transform="pandas")
    assert isinstance(model.transform(X), np.ndarray)
    panel = PanelDiscriminant(n_features=2).fit(X, y)
    for each in (panel, pickle.loads(pickle.dumps(panel)), panel.with_priors([0.1, 0.9])):
        assert each.estimator_ is each.estimator_
        assert_allclose(
            each.estimator_.predict_proba(X[:, each.get_support()]), each.predict_proba(X)
        )
