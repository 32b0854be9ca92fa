"""Format 1 could store a stream unsolved. This gives it the model that it would have had."""

from dataclasses import replace
from math import exp, log

import numpy as np

from ..._core.arrays import Array
from ..._core.discriminant import Discriminant
from ..._core.factors.decompose import Family
from ..._core.holdout.base import Holdout, sample_size
from ..._core.holdout.downdate import downdate_holdout
from ..._core.moments.estimate import estimate_moments
from ..._core.pipeline import ridge_factors
from ..._core.record import Choice, Record
from ..._core.rule.density import likeliest_dof, log_density
from ..._core.samples.subsample import sample_slots
from ..._core.scatter.scaling import fit_scaling
from ..._core.scatter.summary import Summary
from ..._core.scatter.tall import TallScatter
from ..._core.settings import Settings
from ..._core.shrinkage.recipes import solve_shrinkage

_Trial = tuple[int, float, float, Array]  # a ridge's position, nu, the temperature, the losses


class _Scatter(TallScatter):
    @property
    def size(self) -> float:
        return self.n_features


def solve_stream(summary: Summary, settings: Settings) -> Discriminant:
    """The model of a summary, with no damped scale, pooled candidate or fitted offsets."""
    scatter = _Scatter(summary, fit_scaling(summary.marginals, settings.standardize))
    moments = estimate_moments(scatter, None, settings.bias_correction)
    recipe, shares = settings.recipe, summary.marginals.shares
    unit = scatter.scaling.variance_unit
    weights, shrinkage = solve_shrinkage(recipe, moments, scatter.scale > 0, unit)
    tune = settings.whole_grid or (settings.tune_ridge and scatter.size <= 500)
    optimal = weights.ridge
    ridges = [optimal]
    if tune and recipe.ridge_is_free and moments and (optimal > 0).all():
        scale = moments.shares @ moments.scale if recipe.tied else moments.scale.max()
        mean = np.full(len(shares), shares @ optimal) if np.ptp(optimal) > 0 else optimal
        least = np.minimum(recipe.min_ridge * scale, mean)
        ridges += [np.maximum(factor * mean, least) for factor in (1, 10, 0.1, 0.01)]
    family = Family(scatter, weights, len(ridges) > 1)
    slots = sample_slots(summary.sample, sample_size(scatter))
    holdout = downdate_holdout(scatter, summary.sample, slots)
    chosen, dof, temperature = 0, settings.dof or np.inf, 1.0
    if len(holdout.samples) and np.count_nonzero(shares) > 1:
        chosen, dof, temperature, _ = _choose(holdout, family, np.array(ridges), settings.dof)
    temperature = temperature if settings.calibrate else 1.0
    return Discriminant(
        scatter,
        replace(weights, ridge=ridges[chosen]),
        dof,
        temperature,
        priors=settings.priors,
        record=Record(shrinkage, Choice(ridge_factors(ridges[chosen], optimal))),
        many_ridges=family.many_ridges,
    )


def _choose(holdout: Holdout, family: Family, ridges: Array, dof: float | None) -> _Trial:
    rows, scatter = holdout.samples, family.scatter
    seen, p = np.flatnonzero(scatter.counts), scatter.n_features
    distances, log_det = (values[:, seen] for values in holdout.measure(family, ridges)[:2])
    codes, shares = np.searchsorted(seen, rows.codes), scatter.marginals.shares
    importance = rows.weights * shares[rows.codes] / rows.by_class(rows.weights)[rows.codes]
    importance, size = importance / importance.sum(), rows.weights.sum()

    def judge(tried: list[tuple[int, float]], start: float | None, step: float) -> list[_Trial]:
        scores = np.stack([log_density(distances[i], log_det[i], p, nu) for i, nu in tried])
        scores += np.log(shares[seen])[:, None]
        found = fit_temperatures(scores, codes, importance, size, start, step)
        return [(*one, float(t), losses) for one, t, losses in zip(tried, *found, strict=True)]

    def best_of(trials: list[_Trial], reference: _Trial) -> _Trial:
        gains = reference[3] - np.array([trial[3] for trial in trials])
        mean = gains @ importance
        error = np.sqrt((gains - mean[:, None]) ** 2 @ importance / size)
        return trials[np.round(mean - error, 9).argmax()]

    first = dof or likeliest_dof(distances[0, codes, np.arange(len(codes))], importance, p)
    common = min(1, len(ridges) - 1)
    tails = [(common, nu) for nu in ([dof] if dof else [first, 6.0, 30.0, 1000.0])]
    trials = judge([(0, first), *tails], None, 0.1)
    best = best_of(trials, trials[0])
    if common:
        others = judge([(i, best[1]) for i in (2, 3, 4)], best[2], 0.1)
        best = best_of([best, *others], trials[0])
    return judge([best[:2]], best[2], 1e-3)[0]


def fit_temperatures(
    scores: Array,
    codes: Array,
    importance: Array,
    size: float,
    start: float | None,
    tolerance: float,
) -> tuple[Array, Array]:
    """For each of C sets of (K, m) scores, the factor of least log loss and the rows' losses.

    Targets are smoothed by 1 / (size + 2), so that separable rows give a finite factor. At the
    optimum the expected score equals the targets' score. Both sides are near power laws, so
    Newton's method runs on their logarithms, inside a bracket.
    """
    scores = scores - scores.max(axis=1, keepdims=True)
    smoothing = 1 / (size + 2)
    average = scores.sum(axis=1) / scores.shape[1]
    targets = (1 - smoothing) * scores[:, codes, np.arange(len(codes))] + smoothing * average
    goals, spreads = (targets @ importance).tolist(), (average @ importance).tolist()
    searches = [_Search(-goal, -spread, start) for goal, spread in zip(goals, spreads, strict=True)]
    terms = np.empty_like(scores)
    for _ in range(100):
        factors = np.exp([search.guess for search in searches])
        np.exp(np.multiply(scores, factors[:, None, None], out=terms), out=terms)
        total = terms.sum(axis=1)
        terms *= scores
        mean = terms.sum(axis=1) / total
        variance = np.einsum("ckm,ckm->cm", terms, scores) / total - mean * mean
        means = (mean @ importance).tolist()
        states = zip(searches, means, (variance @ importance).tolist(), strict=True)
        if max([search.step(-m, v) for search, m, v in states]) <= tolerance:
            break
    # The last step is short, so a Taylor series gives the losses at its end.
    final = np.exp([search.guess for search in searches])[:, None]
    moved = final - factors[:, None]
    return final[:, 0], np.log(total) + moved * (mean + moved / 2 * variance) - final * targets


class _Search:
    """Bracketed Newton steps in the logarithm of one temperature."""

    def __init__(self, goal: float, spread: float, start: float | None) -> None:
        self.goal = max(goal, 1e-200)
        # Equal scores leave nothing to learn. The lower end keeps useless scores' labels.
        self.low = log(1e-3 / spread) if spread > 1e-12 else 0.0
        self.high = self.low + 30 if spread > 1e-12 else 0.0
        guess = self.low + log(3e3) if start is None else log(start)
        self.guess = min(max(guess, self.low), self.high)

    def step(self, level: float, variance: float) -> float:
        """Move, given minus the expected score and its variance here. Returns the distance."""
        here, level = self.guess, max(level, 1e-200)
        step = log(level / self.goal) * level / max(exp(here) * variance, 1e-200)
        self.low, self.high = (here, self.high) if step > 0 else (self.low, here)
        self.guess = here + min(max(step, -2.0), 2.0)
        if self.guess != here and not self.low < self.guess < self.high:
            self.guess = (self.low + self.high) / 2
        return abs(self.guess - here)
