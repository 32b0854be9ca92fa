"""The classification study of Raninen and Ollila, on Sonar, Ionosphere and Vowel."""

import argparse
from typing import Any

import numpy as np

from rda_shrink import CoupledRSCMDiscriminant, RegularizedDiscriminantCV
from rda_shrink.plot import StudyDisplay
from rda_shrink.study import compare, summarize

from .common import IMAGES, canvas, figure, load, machine, save, show

SETS = ("sonar", "ionosphere", "vowel")
SHARES = np.linspace(0.05, 0.8, 16).round(2)
PUBLISHED = {"standardize": False, "dof": np.inf, "calibrate": False, "bias_correction": False}


def methods(n_classes: int) -> dict[str, Any]:
    """The study's three methods on unscaled features, then our default. Priors are equal."""
    priors = np.full(n_classes, 1 / n_classes)
    unscaled = {"standardize": False, "priors": priors}
    return {
        "Published coupled": CoupledRSCMDiscriminant(priors=priors, **PUBLISHED),
        "RDA, 5 by 5, 5 folds": RegularizedDiscriminantCV(alphas=5, betas=5, cv=5, **unscaled),
        "RDA, 9 by 9, 10 folds": RegularizedDiscriminantCV(**unscaled),
        "Default coupled": CoupledRSCMDiscriminant(priors=priors),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=10, help="draws at each training proportion")
    repeats = parser.parse_args().repeats
    print(machine())
    picture, grid = canvas(len(SETS), 2, (5.8, 3.4))
    rows = []
    for name, axes in zip(SETS, grid, strict=True):
        X, y = load(name)
        results = compare(X, y, methods(len(set(y))), repeats=repeats, train_share=SHARES)
        StudyDisplay.from_results(results, ax=axes)
        axes[0].set_ylabel(f"Accuracy on {name.capitalize()}, %")
        for method, curve in summarize(results).groupby("method", sort=False):
            accuracy = 100 * curve.set_index("train_share")["accuracy"]
            failed = f" ({curve['failed'].sum()} failed)" if curve["failed"].any() else ""
            rows.append(
                {"Data": name.capitalize(), "Method": method + failed}
                | {f"At {share:.0%}": f"{accuracy[share]:.1f}" for share in (0.05, 0.2, 0.8)}
                | {"Overall": f"{accuracy.mean():.1f}"}
                | {"Fit, ms": figure(1e3 * curve["fit_time"].median())}
            )
    show("Accuracy in percent, by training proportion", rows)
    save(picture, IMAGES / "published.png")


if __name__ == "__main__":
    main()
