"""How often a study's intervals cover the truth, and what a threshold gives on new samples."""

import argparse
import warnings
from typing import NamedTuple

import numpy as np
from scipy.stats import norm
from threadpoolctl import threadpool_limits

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant, PanelDiscriminant
from rda_shrink._core.rule.threshold import Target, log_odds
from rda_shrink.study import summarize, validate
from rda_shrink.study._compare import make_plan
from rda_shrink.study._running import results_of, run_plan
from rda_shrink.study._summary import COMPARED

from .common import Row, show


class Design(NamedTuple):
    """Two Gaussian classes, whose means differ by ``gap`` in five features."""

    sizes: tuple[int, int]
    n_features: int
    gap: float
    n_groups: int = 0
    nested: bool = False  # whether a group is a subject of one class, and not a batch of both
    noise: float = 1.0  # the standard deviation within a group

    def draw(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        """The samples, their classes and their groups. A group shifts all of its samples."""
        y = np.repeat([0, 1], self.sizes)
        X, order = self.noise * rng.normal(size=(len(y), self.n_features)), np.arange(len(y))
        X[:, :5] += self.gap * y[:, None]
        if not self.n_groups:
            return X, y, None
        groups = order * self.n_groups // len(y) if self.nested else order % self.n_groups
        return X + 0.7 * rng.normal(size=(self.n_groups, self.n_features))[groups], y, groups


DESIGNS = {
    "6 + 6": Design((6, 6), 100, 1.5),
    "20 + 20, noise": Design((20, 20), 50, 0.0),
    "20 + 20": Design((20, 20), 50, 0.8),
    "20 + 20, far apart": Design((20, 20), 50, 2.2),
    "60 + 12": Design((60, 12), 20, 0.8),
    "100 + 100": Design((100, 100), 10, 0.5),
    "6 batches": Design((48, 48), 20, 0.8, 6),
    "8 subjects": Design((48, 48), 20, 1.5, 8, True),
    "12 subjects of 20 replicates": Design((120, 120), 20, 3.0, 12, True, 0.2),
    "24 subjects": Design((48, 48), 20, 1.0, 24, True),
}


def coverage(design: Design, n_studies: int) -> Row:
    """Of Coupled RSCM's own intervals. The truth is its mean score over all the studies."""
    rng, studies = np.random.default_rng(0), []
    for seed in range(n_studies):
        plan = make_plan(*design.draw(rng), 0.5, 10, seed)
        trials = run_plan(plan, {"Coupled RSCM": CoupledRSCMDiscriminant()}, None, False)
        studies.append(results_of(trials))
    cells = {}
    for measure in COMPARED:
        rows = [summarize(results, measure=measure).iloc[0] for results in studies]
        truth = np.nanmean([row[measure] for row in rows])
        covers = [row["score_low"] <= truth <= row["score_high"] for row in rows]
        cells[measure] = f"{np.mean(covers):.0%}"
    return cells


# A cohort's cases and controls, the samples of each subject, and the true AUC.
COHORTS = [
    (10, 100, 1, 0.95),
    (10, 10, 1, 0.8),
    (50, 50, 1, 0.7),
    (6, 6, 20, 0.95),
    (20, 20, 5, 0.8),
]


def cohort_coverage(cases: int, controls: int, size: int, auc: float, n_studies: int) -> Row:
    """Of the intervals of `validate`, for normal scores of which a subject sets four fifths."""
    rng, gap = np.random.default_rng(0), np.sqrt(2) * norm.ppf(auc)
    groups = np.arange(cases + controls).repeat(size)
    y, covers = (groups < cases).astype(int), []
    model = CoupledRSCMDiscriminant(beta=0, dof=np.inf)
    model.fit(
        np.array([[-1.0], [1.0], [0.0]] * 2) + gap * np.repeat([[0], [1]], 3, 0), [0, 0, 0, 1, 1, 1]
    )
    truths = {"AUC": auc, "Sensitivity": norm.cdf(gap / 2)}
    for _ in range(n_studies):
        shared = rng.normal(size=cases + controls)[groups]
        scores = np.sqrt(0.8) * shared + np.sqrt(0.2) * rng.normal(size=len(y)) + gap * y
        found = validate(model, scores[:, None], y, groups=groups if size > 1 else None).figures
        covers.append(
            [found.low[name] <= true <= found.high[name] for name, true in truths.items()]
        )
    cells = {name: f"{share:.0%}" for name, share in zip(truths, np.mean(covers, 0), strict=True)}
    return {"Subjects": f"{cases} + {controls}", "Samples each": size, "True AUC": auc} | cells


def sensitivities(design: Design, n_studies: int) -> Row:
    """The mean and the standard deviation of the sensitivity, where 90% was the target."""
    rng, cells = np.random.default_rng(0), {}
    for model in (
        CoupledRSCMDiscriminant(),
        BlendedDiscriminant(),
        PanelDiscriminant(n_features=5),
    ):
        found = []
        for _ in range(n_studies):
            X, y, _ = design.draw(rng)
            held_out = log_odds(model.fit(X, y).left_out_proba_, 1)
            threshold = Target("sensitivity", 0.9).threshold(held_out, y == 1)
            new = design._replace(sizes=(0, 500)).draw(rng)[0]
            found.append(100 * np.mean(log_odds(model.predict_proba(new), 1) >= threshold))
        cells[type(model).__name__] = f"{np.mean(found):.1f} ± {np.std(found):.1f}"
    return cells


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=200, help="for each design")
    n = parser.parse_args().studies
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        show("Coverage", ({"Samples": name} | coverage(d, n) for name, d in DESIGNS.items()))
        show("Coverage in a cohort", (cohort_coverage(*each, 5 * n) for each in COHORTS))
        plain = {name: design for name, design in DESIGNS.items() if not design.n_groups}
        show("Sensitivity", ({"Samples": name} | sensitivities(d, n) for name, d in plain.items()))


if __name__ == "__main__":
    main()
