"""Minimum-variance portfolios, and their backtest under any covariance estimator."""

from .._storage import publish as _publish
from ._backtest import BacktestResult, backtest
from ._history import net_returns
from ._weights import min_variance_weights

__all__ = ["BacktestResult", "backtest", "min_variance_weights", "net_returns"]

_publish(globals())
