"""The covariance estimators' errors on simulated data, beside their oracles and their peers."""

import argparse
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import sem
from sklearn.covariance import OAS, LedoitWolf

from rda_shrink import covariance, theory
from rda_shrink.plot import MSESurfaceDisplay

from .common import IMAGES, Row, canvas, figure, interleaved, machine, save, show


@dataclass(frozen=True)
class Setup:
    """Classes of known covariance, size and degrees of freedom."""

    covariances: list[np.ndarray]
    sizes: list[int]
    dofs: list[float]

    @property
    def kurtoses(self) -> list[float]:
        return [theory.t_kurtosis(dof) for dof in self.dofs]

    def draw(self, seed: int) -> tuple[np.ndarray, np.ndarray]:
        return theory.sample_classes(self.covariances, self.sizes, dof=self.dofs, random_state=seed)

    def nmse(self, estimates: Any) -> float:
        """The mean of the classes' normalised squared errors."""
        pairs = zip(estimates, self.covariances, strict=True)
        return float(np.mean([((got - true) ** 2).sum() / (true**2).sum() for got, true in pairs]))


RHOS, SIZES = (0.2, 0.3, 0.4, 0.5), [25, 50, 75, 100]
SEVERAL = {
    "A": Setup([theory.ar1(200, rho) for rho in RHOS], SIZES, [8] * 4),
    "B": Setup([theory.compound_symmetry(200, rho) for rho in RHOS], SIZES, [8] * 4),
    "C": Setup(
        [theory.ar1(200, 0.6)] * 2 + [theory.compound_symmetry(200, 0.1)] * 2,
        [100] * 4,
        [12, 8, 12, 8],
    ),
}
MODELS = {
    "AR(1)": theory.ar1(100, 0.5),
    "Compound": theory.compound_symmetry(100, 0.3),
    "Decay": theory.polynomial_decay(100),
}
SINGLE = {
    f"{name}, {tails}": Setup([matrix], [40], [dof])
    for name, matrix in MODELS.items()
    for tails, dof in (("Gaussian", np.inf), ("t", 6))
}

# The covariances that a method gives for (X, y), and its oracle's mean NMSE on a setup.
Method = tuple[Callable[[np.ndarray, np.ndarray], Any], Callable[[Setup], float] | None]


def each_class(make: Callable[..., Any], oracle: Any = None, **options: Any) -> Method:
    """A one-class estimator, fitted to every class alone."""

    def estimate(X: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
        models = (make(store_precision=False, **options).fit(X[y == k]) for k in np.unique(y))
        return [model.covariance_ for model in models]

    def best(setup: Setup) -> float:
        classes = zip(setup.covariances, setup.sizes, setup.kurtoses, strict=True)
        return float(np.mean([oracle(*one, **options).nmse for one in classes]))

    return estimate, best if oracle else None


def jointly(make: Callable[..., Any], oracle: Any, **options: Any) -> Method:
    """An estimator of all classes at once."""
    return (
        lambda X, y: make(**options).fit(X, y).covariances_,
        lambda s: oracle(s.covariances, s.sizes, s.kurtoses, **options).nmse.mean(),
    )


def one_class_methods(p: int) -> dict[str, Method]:
    targets = [np.eye(p), theory.ar1(p, 0.8)]
    return {
        "SCM": (
            lambda X, y: [np.cov(X[y == k].T) for k in np.unique(y)],
            lambda s: np.mean(list(map(theory.scm_nmse, s.covariances, s.sizes, s.kurtoses))),
        ),
        "LedoitWolf": each_class(LedoitWolf),
        "OAS": each_class(OAS),
        "ScaledSCM": each_class(covariance.ScaledSCM, theory.scaled_scm_oracle),
        "RSCM, Ell1": each_class(covariance.RSCM, theory.rscm_oracle),
        "RSCM, Ell2": each_class(partial(covariance.RSCM, sphericity="ell2"), theory.rscm_oracle),
        "MultiTargetShrinkage": each_class(
            covariance.MultiTargetShrinkage, theory.multi_target_oracle, targets=targets
        ),
        "Tabasco, band": each_class(covariance.Tabasco, theory.tabasco_oracle),
        "Tabasco, taper": each_class(covariance.Tabasco, theory.tabasco_oracle, template="taper"),
    }


JOINT = {
    "CoupledRSCM": jointly(covariance.CoupledRSCM, theory.coupled_oracle),
    "CoupledRSCM, streamlined": jointly(
        covariance.CoupledRSCM, theory.coupled_oracle, variant="streamlined"
    ),
    "LinPool": jointly(covariance.LinPool, theory.linpool_oracle),
    "LinPool, convex": jointly(covariance.LinPool, theory.linpool_oracle, convex=True),
}


def error_rows(methods: dict[str, Method], setups: dict[str, Setup], trials: int) -> list[Row]:
    """Every method sees the same samples."""
    rows: list[Row] = [{"Estimator": name} for name in methods]
    for title, setup in setups.items():
        samples = map(setup.draw, range(trials))
        errors = np.array([[setup.nmse(m[0](*data)) for m in methods.values()] for data in samples])
        for row, (_, oracle), column in zip(rows, methods.values(), errors.T, strict=True):
            best = f" ({oracle(setup):.3f})" if oracle else ""
            row[title] = f"{column.mean():.3f} ± {sem(column):.3f}{best}"
    return rows


def coupled_parameters(trials: int, ax: Any) -> list[Row]:
    """Setup A's last class: the estimates, on the true NMSE over (alpha, beta)."""
    setup, grid = SEVERAL["A"], np.linspace(0, 1, 31)
    oracle = partial(theory.coupled_oracle, setup.covariances, setup.sizes, setup.kurtoses)
    surface = np.array([[oracle(alpha=a, beta=b).nmse[-1] for b in grid] for a in grid])
    best = oracle()
    alpha, beta = best.alpha[-1], best.beta[-1]
    display = MSESurfaceDisplay(
        grid=grid, nmse=surface, alpha=alpha, beta=beta, title="Setup A, last class"
    ).plot(ax)
    display.surface_.colorbar.set_label("True NMSE")
    display.point_.set(label="Oracle", zorder=3)
    rows: list[Row] = [{"": "Oracle", "alpha": f"{alpha:.3f}", "beta": f"{beta:.3f}"}]
    for corrected, name in ((False, "Without bias correction"), (True, "With bias correction")):
        model = covariance.CoupledRSCM(bias_correction=corrected)
        fits = (model.fit(*setup.draw(seed)) for seed in range(trials))
        alphas, betas = np.transpose([(fit.alpha_[-1], fit.beta_[-1]) for fit in fits])
        cells = (f"{values.mean():.3f} ± {sem(values):.3f}" for values in (alphas, betas))
        rows.append(dict(zip(("", "alpha", "beta"), (name, *cells), strict=True)))
        if not corrected:
            ax.plot(betas, alphas, ".", color="black", markersize=2, alpha=0.5, label="Estimates")
    ax.legend()
    return rows


def bandwidth_curves(trials: int, ax: Any) -> None:
    """Tapering with and without shrinkage, in theory and in simulation."""
    setup = Setup([theory.polynomial_decay(250)], [100], [8])
    known = setup.covariances[0], 100, setup.kurtoses[0]
    best = theory.tabasco_oracle(*known, template="taper")
    ax.plot(best.bandwidths, theory.tapered_nmse(*known, template="taper"), label="Tapered SCM")
    ax.plot(best.bandwidths, best.nmses, label="TABASCO oracle")
    widths, samples = [2, 4, 6, 10, 16, 30, 60, 120, 250], map(setup.draw, range(trials))
    make = partial(covariance.Tabasco, template="taper", store_precision=False)
    errors = [
        [setup.nmse([make(bandwidths=[k]).fit(X).covariance_]) for k in widths] for X, _ in samples
    ]
    ax.errorbar(widths, np.mean(errors, axis=0), sem(errors), fmt="k.", label="Tabasco, simulated")
    ax.set(xlabel="Bandwidth", ylabel="NMSE", xscale="log", ylim=(0, 0.7))
    ax.set_title("Polynomial decay, p = 250, n = 100, t")
    ax.legend()


def tabasco_times() -> list[Row]:
    X = Setup([theory.ar1(2000, 0.5)], [200], [6]).draw(0)[0]
    rows = []
    for store in (True, False):
        makers = {"Tabasco": covariance.Tabasco, "LedoitWolf": LedoitWolf}
        times = interleaved(
            {name: partial(make(store_precision=store).fit, X) for name, make in makers.items()}
        )
        row = {f"{name}, ms": figure(1e3 * seconds) for name, seconds in times.items()}
        ratio = figure(times["Tabasco"] / times["LedoitWolf"])
        rows.append({"store_precision": store, **row, "Ratio": ratio})
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=500, help="samples of each model")
    trials = parser.parse_args().trials
    warnings.filterwarnings("ignore", "RegularizedTyler chose")  # it would say so at every draw
    print(machine())
    show("Tabasco's time at p = 2,000 and n = 200", tabasco_times())
    tyler = {"RegularizedTyler": each_class(covariance.RegularizedTyler)}
    show("One class: NMSE (oracle)", error_rows(one_class_methods(100) | tyler, SINGLE, trials))
    show("Four classes: NMSE (oracle)", error_rows(one_class_methods(200) | JOINT, SEVERAL, trials))
    picture, (left, right) = canvas(1, 2)
    bandwidth_curves(max(trials // 5, 2), left)
    show("Setup A's last class", coupled_parameters(2 * trials, right))
    save(picture, IMAGES / "simulation.png")


if __name__ == "__main__":
    main()
