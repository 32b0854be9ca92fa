"""What earlier releases stored still opens, whole."""

import copy
import inspect
import io
import pickle
from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from rda_shrink import CoupledRSCMDiscriminant, ScreeningWarning
from rda_shrink.study import summarize

from .helpers import ALL, DATA, SHAPES, assert_same_model, classes, near
from .test_docs import PUBLIC

FIXTURES = {path.stem: pickle.loads(path.read_bytes()) for path in DATA.glob("format*.pickle")}
FORMAT_1 = FIXTURES["format1"]
CASES = {
    f"{name} {title}": case
    for name, fixture in sorted(FIXTURES.items())
    for title, case in fixture["cases"].items()
}


def assert_same(actual, expected):
    if np.asarray(expected).dtype.kind == "f":
        np.testing.assert_allclose(actual, expected, rtol=1e-7, atol=1e-11)
    else:
        np.testing.assert_equal(actual, expected)


@pytest.mark.filterwarnings("ignore:Wild values", "ignore:Some samples of X")
@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("stored_again", [False, True])
def test_stored_estimators(name, stored_again):
    case = CASES[name]
    model, rows = pickle.loads(case["stored"]), case["rows"]
    if stored_again:
        model = pickle.loads(pickle.dumps(model))
    if hasattr(model, "feature_names_in_"):
        rows = pd.DataFrame(rows, columns=model.feature_names_in_)
    assert case["parameters"].items() <= clone(model).get_params().items()
    for attribute, expected in case["attributes"].items():
        assert_same(getattr(model, attribute), expected)
    if "screening" in case:
        np.testing.assert_equal(dict(model.screening_), case["screening"])
    if "uniform" in case:
        assert_same(model.with_priors("uniform").left_out_proba_, case["uniform"])
    for method, expected in case["results"].items():
        assert_same(getattr(model, method)(rows), expected)


def test_an_older_model_gains_the_newer_names():
    model = pickle.loads(CASES["format1 CoupledRSCMDiscriminant tall"]["stored"])
    assert model.screen == "auto" and not len(model.screening_.copies)
    assert_same(model.offsets_, (model.temperature_ - 1) * np.log(model.priors_))
    assert not hasattr(model, "left_out_score_") and not hasattr(model, "left_out_proba_")


@pytest.mark.parametrize("name", [name for name in CASES if name.startswith("format3_sizes")])
def test_an_older_model_fills_holes_but_finds_no_value_wild(name):
    model, rows = pickle.loads(CASES[name]["stored"]), CASES[name]["rows"].copy()
    rows[:, 0] = 1e4
    wild = model.predict_log_proba(rows)
    rows[:, 0] = np.nan
    assert np.isfinite(filled := model.predict_log_proba(rows)).all()
    assert not np.allclose(wild, filled)
    with pytest.raises(ValueError, match="a fit by this release"):
        model.typicality(rows)


def test_a_model_of_0_3_still_replaces_wild_values_and_says_so():
    model = pickle.loads(CASES["format3_fill complete tall"]["stored"])
    wild = model.xbar_[None]
    missing = wild.copy()
    wild[0, 0], missing[0, 0] = 1e4, np.nan
    with pytest.warns(ScreeningWarning, match="Wild values were treated as missing"):
        assert_same(model.predict_proba(wild), model.predict_proba(missing))


def test_a_format_1_stream_resumes():
    stored, X, y, seen = FORMAT_1["stream"].values()
    model = pickle.loads(stored).partial_fit(X[seen:], y[seen:])
    assert_same_model(model, CoupledRSCMDiscriminant(sphericity="ell2").fit(X, y), X)


def test_a_format_2_stream_resumes():
    stored, X, y, weights, seen = FIXTURES["format2"]["stream"].values()
    model = pickle.loads(stored).partial_fit(X[seen:], y[seen:], sample_weight=weights[seen:])
    assert_same_model(model, CoupledRSCMDiscriminant(sphericity="ell2").fit(X, y, weights), X)


@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
def test_a_format_1_fit_resumes(shape):
    model = pickle.loads(FORMAT_1["cases"][f"CoupledRSCMDiscriminant {shape}"]["stored"])
    means, shares = model.means_, model.priors_
    model.partial_fit(means, model.classes_, sample_weight=np.ones(len(means)))
    assert_same(model.means_, means)
    assert 0 < np.abs(model.priors_ - shares).max() < 0.05
    assert_same(model.predict(means), model.classes_)


def test_an_unsolvable_stream_is_stored_as_it_is():
    X, y = classes((20, 20), 5)
    make = partial(CoupledRSCMDiscriminant, alpha=1, sphericity="ell2")
    model = pickle.loads(pickle.dumps(make().partial_fit(X[:4], y[:4], [0, 1])))
    with pytest.raises(ValueError, match="singular"):
        model.predict(X)
    assert_same_model(model.partial_fit(X[4:], y[4:]), make().fit(X, y), X)


def test_an_unknown_field_is_refused():
    state = CoupledRSCMDiscriminant().fit(*classes((20, 20), 5)).__getstate__()
    state["attributes"]["_model"]["weights"]["novelty"] = 1
    with pytest.raises(ValueError, match=r"novelty.*Upgrade"):
        CoupledRSCMDiscriminant().__setstate__(state)


def test_a_format_1_backtest():
    stored, fields = FORMAT_1["backtest"].values()
    np.testing.assert_equal(vars(pickle.loads(stored)), fields)


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_format_1_result_files(suffix):
    summary = summarize(getattr(pd, f"read_{suffix}")(DATA / f"format1.{suffix}"))
    trials = pd.read_csv(DATA / "format1.csv").groupby("method", sort=False)["accuracy"].mean()
    np.testing.assert_allclose(summary["accuracy"], trials)
    np.testing.assert_allclose(summary["difference"], trials - trials["CV-RDA"], atol=1e-12)


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        assert not (module.startswith("rda_shrink") and "._" in module), module
        return super().find_class(module, name)


@pytest.mark.parametrize("make", ALL[:3])
@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
def test_pickles_name_no_private_class(make, shape):
    X, y = classes(*SHAPES[shape])
    model = make().fit(X, y)
    assert b"rda_shrink._" not in pickle.dumps(model)
    loaded = PublicOnly(io.BytesIO(pickle.dumps(model))).load()
    assert_same(loaded.predict_proba(near(X)), model.predict_proba(near(X)))


@pytest.mark.parametrize("shape", ["tall", "wide"])
def test_a_read_only_memory_map_predicts_and_resumes(tmp_path, shape):
    X, y = classes(*SHAPES[shape])
    model = CoupledRSCMDiscriminant().fit(X, y)
    joblib.dump(model, tmp_path / "model")
    loaded = joblib.load(tmp_path / "model", mmap_mode="r")
    assert_same(loaded.predict_proba(near(X)), model.predict_proba(near(X)))
    assert_same_model(loaded.partial_fit(X, y), model.partial_fit(X, y), X)


def test_a_later_format_is_refused():
    with pytest.raises(ValueError, match=r"format 4.*Upgrade"):
        CoupledRSCMDiscriminant().__setstate__({"format_version": 4, "attributes": {}})


PUBLIC_CLASSES = [item for item in PUBLIC.values() if inspect.isclass(item)]


@pytest.mark.parametrize("kind", PUBLIC_CLASSES)
def test_a_public_class_has_a_source_and_few_bases(kind):
    assert f"class {kind.__name__}" in inspect.getsource(kind)
    assert sum(base.__module__.startswith("rda_shrink") for base in kind.__mro__) <= 6


@pytest.mark.parametrize("kind", [kind for kind in PUBLIC_CLASSES if hasattr(kind, "get_params")])
@pytest.mark.parametrize("protocol", [0, 2, 5])
def test_a_pickle_gives_the_public_name(kind, protocol):
    stored = pickle.dumps(kind(), protocol)
    assert kind.__name__.encode() in stored and b"._" not in stored
    assert type(pickle.loads(stored)) is type(copy.copy(kind())) is kind


class Subclass(CoupledRSCMDiscriminant):
    pass


def test_a_subclass_keeps_its_own_name():
    X, y = classes((20, 20), 5)
    for duplicate in (copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))):
        assert type(model := duplicate(Subclass().fit(X, y))) is Subclass
        assert model.score(X, y) > 0.5
