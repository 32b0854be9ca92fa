import cvxpy as cp
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.covariance import EmpiricalCovariance, LedoitWolf
from sklearn.preprocessing import StandardScaler

from rda_shrink.covariance import RSCM
from rda_shrink.portfolio import backtest, min_variance_weights, net_returns

from ..helpers import classes

DATES = pd.bdate_range("2020-01-01", periods=76)
PRICES = pd.DataFrame(np.exp(0.01 * classes([76], 6, gap=0)[0].cumsum(0)), DATES, list("ABCDEF"))
RETURNS = PRICES.pct_change().iloc[1:]


def test_net_returns_keep_their_kind():
    pd.testing.assert_frame_equal(net_returns(PRICES), RETURNS)
    pd.testing.assert_series_equal(net_returns(PRICES["B"]), RETURNS["B"])
    assert_array_equal(net_returns(PRICES.to_numpy()), RETURNS)


@given(st.integers(1, 25), st.integers(0, 999), st.booleans(), st.sampled_from([1e-12, 1.0, 1e9]))
def test_weights_agree_with_cvxpy(p, seed, long_only, scale):
    covariance = np.atleast_2d(np.cov(classes([2 * p + 3], p, seed)[0].T))
    w = cp.Variable(p, nonneg=long_only)
    problem = cp.Problem(cp.Minimize(cp.quad_form(w, covariance)), [cp.sum(w) == 1])
    problem.solve(cp.OSQP, eps_abs=1e-10, eps_rel=1e-10, max_iter=100_000)
    weights = min_variance_weights(scale * covariance, long_only)
    assert_allclose(weights, w.value, atol=1e-5)
    assert weights.min() >= 0 or not long_only


def test_weights_keep_their_tickers():
    covariance = pd.DataFrame([[1, 0], [0, 3]], ["a", "b"], ["a", "b"])
    assert min_variance_weights(covariance).to_dict() == pytest.approx({"a": 0.75, "b": 0.25})
    with pytest.raises(ValueError, match="one order"):
        min_variance_weights(covariance.set_axis(["b", "a"]))


def test_backtest_against_a_plain_loop():
    result = backtest(RETURNS, LedoitWolf(), window=30)
    expected = []
    for start in (30, 50, 70):
        w = LedoitWolf().fit(RETURNS[start - 30 : start]).precision_.sum(axis=1)
        assert_allclose(result.weights.loc[RETURNS.index[start]], w / w.sum())
        expected.append(RETURNS[start : start + 20] @ w / w.sum())
    pd.testing.assert_series_equal(result.returns, pd.concat(expected), check_freq=False)
    assert result.weights.columns.tolist() == list("ABCDEF")
    assert result.risk == pytest.approx(pd.concat(expected).std() * 250**0.5)
    assert backtest(RETURNS.to_numpy(), LedoitWolf(), window=30).risk == result.risk


@given(st.integers(20, 74), st.booleans())
def test_later_returns_never_change_earlier_weights(day, long_only):
    changed = RETURNS.copy()
    changed.iloc[day:] = 0.03 * np.random.default_rng(day).normal(size=(75 - day, 6))
    before, after = (
        backtest(r, RSCM(), window=20, hold=9, long_only=long_only).weights
        for r in (RETURNS, changed)
    )
    assert_array_equal((before == after).all(axis=1), before.index <= RETURNS.index[day])


def with_value(value):
    prices = PRICES.copy()
    prices.loc["2020-01-06", "C"] = value
    return prices


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        (with_value(np.nan), "missing value for asset 'C' on 2020-01-06"),
        (with_value(np.nan).astype("Float64"), "missing value for asset 'C' on 2020-01-06"),
        (with_value(0), "value 0 for asset 'C' on 2020-01-06"),
        (with_value(np.inf), "value inf for asset 'C'"),
        (with_value(-1).to_numpy(), "value -1 for asset 2 at row 3"),
        (PRICES.iloc[[0, 1, 3, 2]], "unsorted dates: the row on 2020-01-03"),
        (PRICES.iloc[[0, 1, 1, 2]], "repeated date on 2020-01-02"),
        (PRICES.set_axis(DATES.where(DATES != "2020-01-03")), "missing date at row 2"),
        (PRICES.reset_index(names="Date"), "'Date'.*make it the index"),
        (PRICES[["A", "B", "A"]], "two columns for asset 'A'"),
        (PRICES[:1], "needs two"),
    ],
)
def test_bad_prices(prices, message):
    with pytest.raises(ValueError, match=message):
        net_returns(prices)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((RETURNS, RSCM(), 90), "window=90 is too long for a history of 75"),
        ((RETURNS, RSCM(), 30, 0), "hold"),
        ((PRICES.pct_change(), RSCM(), 30), "missing value for asset 'A' on 2020-01-01"),
        ((RETURNS, EmpiricalCovariance(), 5), "ends on 2020-01-08: covariance is singular"),
        ((RETURNS.assign(D=0.0), EmpiricalCovariance(), 30), "asset 'D' has no variance"),
        ((RETURNS, StandardScaler(), 30), "must set covariance_"),
    ],
)
def test_bad_backtests(arguments, message):
    with pytest.raises(ValueError, match=message):
        backtest(*arguments)


def test_polars_tables():
    prices = pl.DataFrame({name: PRICES[name].to_numpy() for name in PRICES})
    assert_array_equal(net_returns(prices), RETURNS)
    for dtype in (pl.Date, pl.Datetime):
        dated = prices.with_columns(Date=pl.Series(DATES.to_numpy()).cast(dtype))
        for call in (net_returns, lambda table: backtest(table, RSCM(), 30)):
            with pytest.raises(ValueError, match=r"'Date'.*make it the index"):
                call(dated)


@pytest.mark.parametrize("table", [PRICES, PRICES / 200, RETURNS + 1, RETURNS.assign(F=PRICES.F)])
def test_prices_are_not_returns(table):
    with pytest.warns(UserWarning, match="net_returns"):
        backtest(table, RSCM(), 30)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("unit", [1, 100])
def test_cash_is_not_a_price(unit):
    cash = unit * RETURNS.assign(F=2e-4 + 1e-4 * RETURNS.F)
    assert backtest(cash, RSCM(), 30).risk < unit * 0.2


@pytest.mark.parametrize("long_only", [False, True])
def test_assets_that_are_listed_late_or_delisted(long_only):
    prices = PRICES.copy()
    prices.iloc[:15, 0] = prices.iloc[46:, 1] = prices["F"] = np.nan
    returns = net_returns(prices)
    pd.testing.assert_frame_equal(returns, (prices / prices.shift() - 1)[1:])
    result = backtest(returns, RSCM(), 20, 10, long_only=long_only)
    present = ["BCDE", "BCDE", "ABCDE", "ACDE", "ACDE", "ACDE"]
    for start, assets, (_, weights) in zip(
        range(20, 75, 10), present, result.weights.iterrows(), strict=True
    ):
        covariance = RSCM().fit(RETURNS[list(assets)][start - 20 : start]).covariance_
        assert_allclose(weights[list(assets)], min_variance_weights(covariance, long_only))
        assert not weights.drop(list(assets)).any()
        held = (returns[start : start + 10] * weights).sum(axis=1)
        assert_allclose(result.returns[start - 20 : start - 10], held)


def test_a_window_in_which_no_asset_has_every_return():
    returns = RETURNS[["A", "B"]].copy()
    returns.iloc[:10, 0] = returns.iloc[10:, 1] = np.nan
    with pytest.raises(ValueError, match="no asset has all its returns"):
        backtest(returns, RSCM(), 20)
