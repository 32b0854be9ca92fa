"""Values far outside the training range: clipped, replaced or kept."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from rda_shrink import (
    BlendedDiscriminant,
    CoupledRSCMDiscriminant,
    PanelDiscriminant,
    ScreeningWarning,
)
from rda_shrink.study import load_model, save_model

from ..helpers import MAIN, beyond, classes, holed

pytestmark = pytest.mark.filterwarnings("error")
every = pytest.mark.parametrize("make", [*MAIN, BlendedDiscriminant])
containers = pytest.mark.parametrize("container", [np.array, sparse.csr_array])


@every
@pytest.mark.parametrize("sign", [1, -1])
def test_the_most_extreme_patient_is_never_called_healthy(make, sign):
    rng, y = np.random.default_rng(0), np.arange(200) % 10 == 0
    X = np.c_[np.where(y, rng.uniform(7, 14, 200), rng.uniform(0, 4, 200)), rng.random((200, 9))]
    new = np.c_[np.geomspace(10, 1e6, 500), np.full((500, 9), 0.5)]
    ill = make().fit(sign * X, y).predict_proba(sign * new)[:, 1]
    assert ill.min() > 0.9 and np.abs(np.diff(ill)).max() < 0.02


@every
@containers
@pytest.mark.parametrize("n", [20, 100])
def test_clip_clips_to_the_widened_range(make, container, n):
    X, y = classes((n // 2, n // 2), 6, gap=0.3)
    X[:, 2] += 100  # a zero that a sparse sample does not store is then wild
    margin = max(1, 50 / n) * np.ptp(X, axis=0) / 4
    bounds = X.min(axis=0) - margin, X.max(axis=0) + margin
    new = holed(X[:15] * np.random.default_rng(0).choice([0, 1, 1, 30], (15, 6)), 0.1)
    new.flags.writeable = False
    model = pickle.loads(pickle.dumps(make(wild="clip").fit(container(X), y)))
    assert_allclose(model.wild_bounds_, bounds)
    expected = make(wild="keep").fit(X, y).predict_proba(new.clip(*bounds))
    assert_allclose(model.predict_proba(container(new)), expected, atol=1e-6)
    assert "are clipped" in model.summary()


def brightness(n, low, high, seed):
    """Spectra with a small peak in one class, under a level and a tilt that move all features."""
    rng, y = np.random.default_rng(seed), np.arange(n) % 2
    X = rng.uniform(low, high, (n, 1)) + np.outer(rng.uniform(-1, 1, n), np.linspace(-1, 1, 30))
    X += 0.01 * rng.normal(size=X.shape)
    X[:, 10:15] += 0.05 * y[:, None]
    return X, y


@pytest.mark.parametrize("make", MAIN)
@containers
@pytest.mark.parametrize("fraction", [0, 0.05])
def test_a_sample_whose_features_move_together_is_not_broken(make, container, fraction):
    (X, y), (new, truth) = brightness(100, 1, 2, 0), brightness(200, 2.3, 3, 1)
    new = container(holed(new, fraction))
    assert make().fit(container(X), y).score(new, truth) > 0.95
    assert CoupledRSCMDiscriminant(wild="clip").fit(X, y).score(new, truth) < 0.9


@pytest.mark.parametrize("make", MAIN)
@pytest.mark.parametrize("p", [30, 3])
def test_the_default_undoes_clipping_by_the_ratio_of_the_distances(make, p):
    X, y = brightness(24, 1, 2, 0)
    X = X[:, :: 30 // p]
    model, plain = make().fit(X, y), make(wild="keep").fit(X, y)
    new = X[:1] * np.linspace(1, 4, 3000)[:, None] + 0.03 * np.sin(np.arange(p))
    new[::7, 0] *= 10
    near = new.clip(*model.wild_bounds_)
    ratio = plain.mahalanobis(near).min(axis=1) / plain.mahalanobis(new).min(axis=1)
    undone = np.clip(2 * (ratio - 1), 0, 1)[:, None]
    assert ((0 < undone) & (undone < 1)).any() and undone.min() == 0 and undone.max() == 1
    expected = plain.predict_proba(near + undone * (new - near))
    assert_allclose(model.predict_proba(new), expected, atol=1e-7)


@every
@containers
@pytest.mark.parametrize("value", [50, -1e12, 1e300])
def test_one_mistyped_value_is_clipped_by_default(make, container, value):
    X, y = classes((50, 50), 6, gap=0.3)
    new = X[:10].copy()
    new[:, 3] = value
    expected = make(wild="clip").fit(X, y).predict_proba(new)
    assert_allclose(make().fit(X, y).predict_proba(container(new)), expected, atol=1e-9)


def test_every_door_undoes_clipping_alike(tmp_path):
    (X, y), (new, _) = brightness(100, 1, 2, 0), brightness(20, 2.3, 3, 1)
    for wrap in (lambda inner: inner, BlendedDiscriminant, PanelDiscriminant):
        save_model(model := wrap(CoupledRSCMDiscriminant()).fit(X, y), tmp_path / "m")
        expected, clipping = model.predict_proba(new), wrap(CoupledRSCMDiscriminant(wild="clip"))
        assert not np.allclose(clipping.fit(X, y).predict_proba(new), expected)
        for stored in (load_model(tmp_path / "m"), pickle.loads(pickle.dumps(model))):
            assert_allclose(stored.predict_proba(new), expected, atol=1e-9)


def test_infinity_is_refused_and_not_clipped():
    X, y = classes((20, 20), 3)
    with pytest.raises(ValueError, match="infinity at row 0, column 1"):
        CoupledRSCMDiscriminant().fit(X, y).predict([[0, np.inf, 0]])


@pytest.mark.parametrize("sizes", [(50, 50), (30, 30, 30)])
def test_linear_formulas_hold_far_outside_the_range(sizes):
    X, y = classes(sizes, 5)
    model, new = CoupledRSCMDiscriminant(beta=0, dof=np.inf).fit(X, y), 20 * X
    linear = (new @ model.coef_.T + model.intercept_).squeeze()
    assert_allclose(model.decision_function(new), linear, atol=1e-7)
    assert not np.allclose(model.set_params(wild="clip").fit(X, y).decision_function(new), linear)
    curved = CoupledRSCMDiscriminant().fit(X, y)
    assert_allclose(curved.transform(new), (new - curved.xbar_) @ curved.scalings_, atol=1e-7)


@every
@containers
@pytest.mark.parametrize(("p", "most"), [(6, 1), (60, 3)])
def test_a_few_wild_values_are_replaced_on_request(make, p, most, container):
    X, y = classes((50, 50), p, gap=0.3)
    model, plain = make(wild="replace").fit(container(X), y), make(wild="keep").fit(X, y)
    wild = beyond(X, most, 1.01)
    with pytest.warns(ScreeningWarning, match="treated as missing.*wild_bounds_") as caught:
        found = model.predict_proba(container(np.r_[X[5:6], wild]))
    assert caught[0].filename == __file__
    missing = np.where(np.arange(p) < most, np.nan, wild)
    assert_allclose(found, model.predict_proba(np.r_[X[5:6], missing]), atol=1e-9)
    for kept in (beyond(X, most, 0.99), beyond(X, most + 1, 5)):
        assert_allclose(model.predict_proba(container(kept)), plain.predict_proba(kept), atol=1e-6)


@pytest.mark.parametrize("n", [10, 20, 40, 80])
def test_gaussian_values_are_not_replaced(n):
    X = np.random.default_rng(n).normal(size=(n + 200, 3000))
    low, high = CoupledRSCMDiscriminant(wild="replace").fit(X[:n], np.arange(n) % 2).wild_bounds_
    assert ((low < X) & (X < high)).all()


@every
@pytest.mark.parametrize("wild", ["clip", "replace", "keep"])
def test_no_choice_turns_screening_off_and_an_outlier_widens_no_range(make, wild):
    X, y = classes((50, 50), 4)
    table = pd.DataFrame(np.r_[X, 1e4 * X[:1]], columns=list("abcd"))
    with pytest.warns(ScreeningWarning, match="Outliers"):
        model = make(wild=wild).fit(table, np.r_[y, 0])
    assert_array_equal(model.wild_bounds_, make(wild=wild).fit(X, y).wild_bounds_)


def test_who_decides():
    X, y = classes((50, 50), 4)

    def fate(model):
        return model.fit(X, y).summary().split("training range are ")[1].split()[0].strip(".")

    assert fate(CoupledRSCMDiscriminant(screen=False)) == "kept"
    assert fate(CoupledRSCMDiscriminant(screen=False, wild="clip")) == "clipped"
    assert fate(BlendedDiscriminant(CoupledRSCMDiscriminant(wild="keep"))) == "kept"
    assert fate(BlendedDiscriminant(CoupledRSCMDiscriminant(wild="keep"), wild="clip")) == "clipped"
    assert CoupledRSCMDiscriminant().partial_fit(X, y, [0, 1]).wild_bounds_ is None
    with pytest.raises(ValueError, match="'clip' cannot stream"):
        CoupledRSCMDiscriminant(wild="clip").partial_fit(X, y, [0, 1])
    with pytest.raises(ValueError, match="wild must be"):
        BlendedDiscriminant(wild=True).fit(X, y)


@every
def test_python_shows_a_repeated_warning_once(make):
    X, y = classes((50, 50), 4)
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("default")
        for i in range(4):
            flawed = X.copy()
            flawed[i] *= 1000
            make(wild="replace").fit(flawed, y).predict(beyond(X[i:], 1, 5 + i))
    assert [str(each.message)[:8] for each in seen] == ["Outliers", "Wild val"]
