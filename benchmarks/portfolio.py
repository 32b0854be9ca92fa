"""The minimum-variance portfolio's realised risk against the length of the window."""

import argparse
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.covariance import EmpiricalCovariance, LedoitWolf

from rda_shrink._axes import COLOURS, MARKERS
from rda_shrink.covariance import RSCM, RegularizedTyler
from rda_shrink.portfolio import backtest, net_returns

from .common import IMAGES, Row, canvas, machine, save, show

ESTIMATORS = {
    "RSCM-Ell1": RSCM(),
    "RSCM-Ell2": RSCM(sphericity="ell2"),
    "RSCM, standardised": RSCM(standardize=True),
    "Ledoit-Wolf": LedoitWolf(),
    "Tyler": RegularizedTyler(),
    "SCM": EmpiricalCovariance(),
}


class Recorder:
    """Stands in for an estimator, and keeps each fit's weight on the sample covariance."""

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator
        self.betas: list[float] = []

    def __sklearn_clone__(self) -> "Recorder":
        return self

    def fit(self, X: np.ndarray) -> None:
        model = self.estimator.fit(X)
        self.covariance_ = model.covariance_
        self.betas.append(getattr(model, "beta_", 1 - getattr(model, "shrinkage_", 0.0)))


def read_prices(path: Path | None) -> pd.DataFrame:
    """A CSV file with ISO dates in its first column, or the 20 stocks that come with skfolio."""
    if path is None:
        from skfolio.datasets import load_sp500_dataset

        return load_sp500_dataset().loc["2000":]  # before then, one price stands still for weeks
    prices = pd.read_csv(path, index_col=0)
    try:
        return prices.set_axis(pd.to_datetime(prices.index.astype(str), format="ISO8601"))
    except ValueError:
        raise ValueError(f"The first column of {path} must hold dates like 2020-01-31.") from None


def run(returns: pd.DataFrame, windows: list[int]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Risks and mean betas. Every window is judged on the same days."""
    risks, betas = (pd.DataFrame(np.nan, windows, list(ESTIMATORS)) for _ in range(2))
    for window in windows:
        for name, estimator in ESTIMATORS.items():
            recorder, history = Recorder(estimator), returns.iloc[max(windows) - window :]
            try:
                risks.loc[window, name] = backtest(history, recorder, window).risk
                betas.loc[window, name] = np.mean(recorder.betas)
            except ValueError as error:
                print(f"{name} has no result at window {window}. {error}")
    return risks, betas


def safe_asset_row() -> Row:
    """Twelve independent assets with a daily deviation of 0.02, and one with 0.0003."""
    returns = np.random.default_rng(0).normal(size=(2100, 13)) * ([0.02] * 12 + [0.0003])
    return {
        name: f"{backtest(returns, estimator, 100, long_only=True).risk:.4f}"
        for name, estimator in ESTIMATORS.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="a CSV of prices, dates by assets")
    parser.add_argument("--windows", type=int, nargs="+", default=[15, 30, 60, 120, 250])
    parser.add_argument("--start", help="the first date, or its year")
    parser.add_argument("--end", help="the last date, or its year")
    parser.add_argument("--fill", action="store_true", help="carry a price over missing days")
    parser.add_argument("--plot", type=Path, help="where to draw the curves")
    options = parser.parse_args()
    warnings.filterwarnings("ignore", "RegularizedTyler chose")  # it would say so at many windows
    print(machine())
    try:
        prices = read_prices(options.file)
        if prices.index.is_monotonic_increasing:  # if not, net_returns says where
            prices = (prices.ffill() if options.fill else prices).loc[options.start : options.end]
        returns = net_returns(prices)
        if max(options.windows) > len(returns) - 2:
            raise ValueError(f"--windows is too long for a history of {len(returns)} returns.")
        risks, betas = run(returns, sorted(set(options.windows)))
    except (OSError, TypeError, ValueError) as error:
        parser.exit(1, f"error: {error}\n")
    cells = (risks.map("{:.4f}".format) + betas.map(" ({:.2f})".format)).mask(risks.isna(), "")
    days = f"{returns.index[max(options.windows)]:%Y-%m-%d} to {returns.index[-1]:%Y-%m-%d}"
    show(
        f"Realised risk (mean beta) of {returns.shape[1]} assets, {days}",
        cells.reset_index(names="Window").to_dict("records"),
    )
    show("Long-only risk with one safe asset, on a window of 100 days", [safe_asset_row()])
    picture, axes = canvas(1, 2)
    for ax, table, title in zip(axes, (risks, betas), ("Realised risk", "Mean beta"), strict=True):
        table.plot(
            ax=ax,
            style=[f"{marker}-" for marker in MARKERS],
            color=COLOURS[: table.shape[1]],
            xlabel="Window, days",
            ylabel=title,
            legend=ax is axes[0],
        )
    axes[0].set_ylim(0.99 * risks.min(axis=None), 1.02 * risks.drop(columns="SCM").max(axis=None))
    if options.plot or not options.file:
        save(picture, options.plot or IMAGES / "portfolio.png")


if __name__ == "__main__":
    main()
