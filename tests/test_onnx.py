"""Conversion to ONNX, checked by onnxruntime."""

import pickle

import numpy as np
import onnxruntime
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from skl2onnx import to_onnx
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import StackingClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import rda_shrink.onnx  # noqa: F401
from rda_shrink import (
    BlendedDiscriminant,
    CoupledRSCMDiscriminant,
    PanelDiscriminant,
    RegularizedDiscriminant,
)

from .classifiers.test_wild import brightness
from .helpers import ALL, MAIN, SHAPES, classes, holed, near
from .test_storage import CASES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def run(model, X, zipmap=False):
    graph = to_onnx(model, X[:1], options={"zipmap": zipmap}).SerializeToString()
    return onnxruntime.InferenceSession(graph).run(None, {"X": X})


def assert_agree(model, X):
    new = near(X)
    new[0, 0], new[1] = 1e3, 30 * new[1]
    labels, proba = run(model, new)
    assert_allclose(proba, model.predict_proba(new), rtol=0, atol=1e-7)
    assert_array_equal(labels, model.predict(new))


@pytest.mark.parametrize("make", ALL)
@pytest.mark.parametrize("shape", ["tall", "wide", "many", "many_and_one_large", "wide_and_many"])
def test_every_route_agrees(make, shape):
    X, y = classes(*SHAPES[shape], gap=0.3)
    X = np.c_[X * np.logspace(-3, 3, X.shape[1]) + 50, np.ones(len(X))]
    assert_agree(make(**{"alphas": 2, "cv": 2} if make is ALL[3] else {}).fit(X, y), X)


@pytest.mark.parametrize(
    "options",
    [
        {"beta": 0},
        {"beta": 0, "dof": np.inf},
        {"beta": 0, "dof": np.inf, "wild": "clip"},
        {"dof": np.inf, "tied": False},
        {"dof": 1e5, "calibrate": False},
        {"standardize": False},
        {"template": "taper"},
        {"priors": [0.0, 0.3, 0.7]},
        {"wild": "keep"},
    ],
)
@pytest.mark.parametrize("shape", ["tall", "wide"])
def test_every_option_agrees(options, shape):
    X, y = classes(*SHAPES[shape], gap=0.3)
    training = holed(X, 0.05)
    training[:, 2] = np.nan
    assert_agree(CoupledRSCMDiscriminant(**options).fit(training, y), X)


@pytest.mark.parametrize("make", MAIN)
def test_sparse_streamed_and_weighted_fits_agree(make):
    X, y = classes(*SHAPES["wide"], gap=0.3)
    X = np.where(X > 0.5, X, 0.0)
    assert_agree(make().fit(sparse.csr_array(X), y), X)
    assert_agree(make().partial_fit(X, y, [0, 1, 2, 3]), X)
    assert_agree(make().fit(X, y, sample_weight=1.5 * (y > 0)), X)


@pytest.mark.parametrize("n", [20, 100])
@pytest.mark.parametrize("options", [{}, {"beta": 0}, {"wild": "clip"}])
def test_clipping_is_undone_as_the_classifier_undoes_it(n, options):
    X, y = brightness(n, 1, 2, 0)
    model = CoupledRSCMDiscriminant(**options).fit(X, y)
    new = X[:1] * np.linspace(1, 4, 1000)[:, None]
    new[-1, 0] = 1e300
    assert_allclose(run(model, new)[1], model.predict_proba(new), atol=1e-7)


@pytest.mark.parametrize("sizes", [(40, 40), (30, 30, 30)])
@pytest.mark.parametrize("options", [{}, {"beta": 0, "dof": np.inf}])
def test_a_calibrator_and_a_stack_get_the_decision_function(sizes, options):
    X, y = classes(sizes, 5, gap=0.4)
    inner, X = CoupledRSCMDiscriminant(**options), X.astype(np.float32)
    stack = StackingClassifier([("rda", inner)], stack_method="decision_function")
    # skl2onnx converts no stack of two classes' decision functions, not even scikit-learn's.
    for model in (CalibratedClassifierCV(inner), stack)[: len(sizes) - 1]:
        labels, proba = run(model.fit(X, y), X)
        assert_allclose(proba, model.predict_proba(X), atol=1e-4)
        assert_array_equal(labels, model.predict(X))


@pytest.mark.parametrize("priors", [None, [0, 0.5, 0.5]])
def test_raw_scores_are_the_decision_function(priors):
    X, y = classes((30, 30, 30), 5, gap=0.4)
    model = CoupledRSCMDiscriminant(priors=priors).fit(X, y)
    graph = to_onnx(model, X[:1], options={"zipmap": False, "raw_scores": True})
    scores = onnxruntime.InferenceSession(graph.SerializeToString()).run(None, {"X": X})[1]
    assert_allclose(scores, model.decision_function(X), atol=1e-6)


def test_a_panel_reads_only_its_columns():
    X, y = classes(*SHAPES["wide"], gap=0.5)
    assert_agree(model := PanelDiscriminant(n_features=6).fit(X, y), X)
    proba = run(model, np.where(model.get_support(), X, np.nan))[1]
    assert_allclose(proba, model.predict_proba(X), atol=1e-7)


def test_a_pipeline_converts_from_either_precision_with_the_default_outputs():
    X, y = classes((30, 30, 30), 5, gap=0.5)
    names = np.array(["a", "é", "c"])[y]
    model = make_pipeline(StandardScaler(), CoupledRSCMDiscriminant()).fit(X, names)
    assert_agree(model, X)
    labels, maps = run(model, X.astype(np.float32), zipmap=True)
    assert_array_equal(labels, model.predict(X))
    assert_allclose(pd.DataFrame(maps)[model.classes_], model.predict_proba(X), atol=1e-4)


@pytest.mark.parametrize(
    ("names", "nothing"), [([0, 1], -1), ([-1.0, 1.0], -2), ([False, True], -1), (["a", "b"], "")]
)
@pytest.mark.parametrize("model", [CoupledRSCMDiscriminant(), RegularizedDiscriminant(beta=0)])
def test_nan_and_infinity_get_no_class(model, names, nothing):
    X, y = classes((30, 30), 4)
    X = np.c_[X, np.ones(60)]
    model, new = model.fit(X, np.array(names)[y]), X[:4].copy()
    new[0, 0], new[1, 4], new[2, 1] = np.nan, np.nan, np.inf
    labels, proba = run(model, new)
    assert np.isnan(proba).all(axis=1).tolist() == [True, True, True, False]
    assert labels.tolist() == [nothing] * 3 + [model.predict(new[3:])[0]]


def test_a_wide_model_stays_in_its_span_and_a_linear_one_is_its_coefficients():
    X, y = classes((10, 10), 2000)
    assert to_onnx(CoupledRSCMDiscriminant().fit(X, y), X[:1]).ByteSize() < 1.5 * X.nbytes
    assert to_onnx(RegularizedDiscriminant(beta=0).fit(X, y), X[:1]).ByteSize() < 0.25 * X.nbytes


def test_refusals_give_the_reason():
    X, y = classes((30, 30), 4)
    old = pickle.loads(CASES["format3_fill complete tall"]["stored"])
    for model, reason in [
        (BlendedDiscriminant().fit(X, y), "BlendedDiscriminant cannot.*ranks"),
        (CoupledRSCMDiscriminant(wild="replace").fit(X, y), "wild='replace'.*regression"),
        (old, "release 0.3"),
        (CoupledRSCMDiscriminant().fit(X[:, :3], y), "one input of 3 features"),
    ]:
        with pytest.raises(ValueError, match=reason):
            to_onnx(model, X[:1])
