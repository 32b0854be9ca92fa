from decimal import Decimal
from functools import partial

import cvxpy as cp
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from rda_shrink import (
    CoupledRSCMDiscriminant,
    LinPoolDiscriminant,
    RegularizedDiscriminant,
    RegularizedDiscriminantCV,
)
from rda_shrink.covariance import RSCM
from rda_shrink.study import compare

from ..helpers import ALL, MAIN, SHAPES, classes

X, y = classes((20, 20), 4)
every = pytest.mark.parametrize("make", ALL)


@every
@pytest.mark.parametrize("shape", ["tall", "wide"])
@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (-np.inf, "infinity")])
@pytest.mark.parametrize("column", [0, 2])
def test_values_that_are_not_finite(make, shape, value, word, column):
    X, y = classes(*SHAPES[shape])
    X[:, 0] = 1.0  # a feature without effect must be checked too
    if make in MAIN and word == "NaN":
        make = partial(make, impute=False)
    model = make().fit(X, y)
    X[7, column] = value
    for call in (lambda: make().fit(X, y), lambda: model.predict(X)):
        with pytest.raises(ValueError, match=f"{word} at row 7, column {column}"):
            call()


@every
@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["a"] * 40, "one class, 'a'"),
        (["a", "b", "a", np.nan] * 10, "missing"),
        (pd.Series(["a", "b", "a", None] * 10), "missing"),
        (pd.Series([1, 2, 1, pd.NA] * 10, dtype="Int64"), "NaN|missing"),
        (np.linspace(0, 1, 40), "continuous"),
        ([0, 1], "40 in X and 2 in y"),
    ],
)
def test_bad_labels(make, labels, message):
    with pytest.raises(ValueError, match=message):
        make().fit(X, labels)


@every
@pytest.mark.parametrize("priors", [[1.0], [0.5, 0.6], [-1, 2], [np.nan, 1], "equal"])
def test_bad_priors(make, priors):
    with pytest.raises(ValueError, match="priors"):
        make(priors=priors).fit(X, y)


@every
def test_every_parameter_is_checked(make):
    for name in make().get_params():
        for value in ("nonsense", -1.5):
            with pytest.raises(ValueError, match=name):
                make(**{name: value}).fit(X, y)


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        (lambda a: [cp.sum(a) <= -1], "infeasible"),
        (lambda a: [cp.sum_squares(a) >= 1], "convex"),
        (lambda a: cp.sum(a), "list of cvxpy constraints"),
    ],
)
def test_bad_constraints(tied, constraints, message):
    with pytest.raises(ValueError, match=message):
        LinPoolDiscriminant(tied=tied, constraints=constraints).fit(X, y)


@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
@pytest.mark.parametrize(
    ("model", "advice"),
    [
        (CoupledRSCMDiscriminant(alpha=1.0), "alpha"),
        (RegularizedDiscriminant(alpha=1.0), "alpha"),
        (RegularizedDiscriminantCV(alphas=[1.0], betas=2, cv=2), "alphas"),
        (LinPoolDiscriminant(identity=False), "identity"),
    ],
)
def test_singular_settings_name_the_parameter(shape, model, advice):
    X, y = classes(*SHAPES[shape])
    with pytest.raises(ValueError, match=f"singular.*{advice}"):
        model.fit(np.column_stack([X, X[:, 0] + X[:, 1]]), y)


@every
def test_magnitudes_beyond_a_float(make):
    with pytest.raises(ValueError, match="Rescale"):
        make().fit(X * 1e300, y)
    with pytest.raises(ValueError, match="overflows"):
        make(**{"wild": "keep"} if hasattr(make(), "wild") else {}).fit(X, y).predict(X * 1e200)


@every
def test_a_failed_fit_leaves_the_model(make):
    model = make().fit(X, y)
    before = model.predict_proba(X)
    with pytest.raises(ValueError, match="infinity"):
        model.fit(pd.DataFrame({"a": [np.inf, 1, 2, 3]}), list("abab"))
    assert_array_equal(model.predict_proba(X), before)
    assert model.classes_.tolist() == [0, 1]


@every
@pytest.mark.parametrize("kind", [float, np.float32, Decimal, complex])
def test_measurements_as_object_labels(make, kind):
    with pytest.raises(ValueError, match=r"Unknown label type|cannot be ordered"):
        make().fit(X, np.array([kind(value) for value in X[:, 0]], dtype=object))
    assert make().fit(X, (y * 2.0).astype(object)).classes_.tolist() == [0, 2]


@every
def test_masks(make):
    masked, model = np.ma.masked_greater(X, 2), make().fit(X, y)
    for call in (
        lambda: make().fit(masked, y),
        lambda: make().fit(list(masked), y),
        lambda: make().fit(X, np.ma.masked_equal(y, 0)),
        lambda: make(priors=np.ma.masked_equal([0.2, 0.8], 0.2)).fit(X, y),
        lambda: model.score(X, np.ma.masked_equal(y, 0)),
        lambda: RSCM().fit(X).score(masked),
        lambda: compare(masked, y, [model]),
    ):
        with pytest.raises(ValueError, match="masked values"):
            call()


@pytest.mark.parametrize("make", [*ALL, RSCM])
@pytest.mark.parametrize("library", [pd, pl])
def test_dates_are_not_features(make, library):
    dates = np.arange(40).astype("datetime64[D]")
    for table in (library.DataFrame({"day": dates, "x": X[:, 0]}), dates[:, None]):
        with pytest.raises(ValueError, match="dates or times"):
            make().fit(table, y)


@pytest.mark.filterwarnings("error")
def test_an_index_in_another_order_warns_and_still_pairs_by_position():
    X, y = classes((20, 20), 3)
    names = [f"s{i}" for i in range(40)]
    table, turned = pd.DataFrame(X, names), pd.Series(y, names[::-1])
    model = CoupledRSCMDiscriminant().fit(X, y)
    for call in (
        lambda: CoupledRSCMDiscriminant().fit(table, turned),
        lambda: CoupledRSCMDiscriminant().fit(table, y, groups=turned),
        lambda: CoupledRSCMDiscriminant().partial_fit(table, turned, [0, 1]),
        lambda: model.score(table, turned),
    ):
        with pytest.warns(UserWarning, match="different orders.*by position") as seen:
            result = call()
        assert [each.filename for each in seen] == [__file__]
    assert result == model.score(X, y)
    shuffled = np.random.default_rng(0).permutation(40)
    for first, second in [(names, names), (shuffled, range(40)), (names, shuffled)]:
        CoupledRSCMDiscriminant().fit(pd.DataFrame(X, first), pd.Series(y, second))
