"""Classifiers on panels, their calibration on samples outside the selection, and the size."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import ALL, Array, dense
from ..discriminant import Discriminant
from ..holdout.folds import LEAST_RIDGE
from ..intake import fit_model
from ..pipeline import fit_screened
from ..rule.calibration import Judges, Labels
from ..rule.density import log_priors, log_probabilities, log_ratios
from ..rule.selection import STANDARD_ERRORS
from ..rule.steady import calibrate_steadily
from ..samples.screening import Screened, unscreened
from ..samples.table import Samples
from ..scatter.routes import scatter_of
from ..settings import Settings
from .stepwise import select_features, standardised

Fit = Callable[[Screened, Screened, Settings], Discriminant]
# The temperature's floor. In simulations of noise, a higher one only adds to the log loss.
_LEAST_ERRORS = 0.5
# Summed log losses this close are equal. Where every size is right, the errors are near 0 too.
_TIE = 1.0


@dataclass(frozen=True)
class Training:
    """The screened samples, as the selection and as the classifier take them."""

    complete: Samples  # with stand-ins for missing values
    X: Array  # the same samples with NaN, dense or sparse
    settings: Settings
    first: Sequence[int] = ()  # the features that every panel starts with

    def fit(self, features: Array) -> Discriminant:
        """The classifier on some features. It imputes from those alone."""
        return self._fit(features, ALL, self.settings, fit_screened)

    def refit(self, model: Discriminant, features: Array, kept: Array) -> Discriminant:
        """The classifier on other features, of the samples that are ``kept``.

        Like every fold of the core, it keeps the shrinkage, the tails and the temperature of the
        ``model`` of all samples. The ridge keeps its ratio to the mean variance.
        """

        def like_model(_: Screened, screened: Screened, settings: Settings) -> Discriminant:
            scatter = scatter_of(screened.samples, settings.scaling_of)
            new, old = (model.shares @ each.scale for each in (scatter, model.scatter))
            ridge = model.shrinkage.ridge * (new / old if new and old else 1.0)
            least = LEAST_RIDGE * (new or 1.0)
            shrinkage = replace(model.shrinkage, ridge=np.maximum(ridge, least))
            sizes = model.class_sizes
            if sizes is not None:
                sizes = sizes * scatter.counts / np.maximum(model.scatter.counts, 1)
            return Discriminant(
                scatter, shrinkage, model.dof, model.temperature, 0 * ridge, class_sizes=sizes
            )

        settings = replace(self.settings, impute=model.imputation.method)
        return self._fit(features, kept, settings, like_model)

    def _fit(
        self, features: Array, kept: Array | slice, settings: Settings, fit: Fit
    ) -> Discriminant:
        features = np.sort(features)
        samples = self.complete.take(kept, dense(self.X[:, features])[kept])
        model = fit_model(unscreened(samples), replace(settings, screen=False, priors=None), fit)
        return replace(model, features=features)


@dataclass(frozen=True)
class Fold:
    """The samples of one fold, and the features that the others select."""

    kept: Array  # (N,): which samples train
    tested: Array  # the positions of its own among the m held-out samples
    numbers: Array  # and among all N
    order: Array  # the features, best first; none if none varies


def select_in_folds(training: Training, numbers: Array, held: Array, size: int) -> list[Fold]:
    """Select again without each fold. ``numbers`` gives each sample's fold, or -1 for none."""
    folds = []
    for number in np.setdiff1d(numbers[held], -1):
        kept, tested = numbers != number, np.flatnonzero(numbers[held] == number)
        order = select_features(standardised(training.complete.take(kept)), size, training.first)
        folds.append(Fold(kept, tested, held[tested], order))
    return folds


def fold_evidence(training: Training, folds: list[Fold], whole: Discriminant, m: int) -> Array:
    """The (K, m) `evidence_of` each fold's classifier like the ``whole``, with no class offsets."""
    evidence = np.zeros((len(whole.shares), m))
    for fold, model, X in _refitted(training, folds, whole):
        evidence[:, fold.tested] = evidence_of(model, X)
    return evidence


def fold_levels(training: Training, folds: list[Fold], whole: Discriminant, m: int) -> Array:
    """The m levels of typicality, on the scale of the ``whole``; NaN where a fold has none."""
    levels = np.full(m, np.nan)
    for fold, model, X in _refitted(training, folds, whole) if whole.typical else ():
        assert whole.typical is not None
        levels[fold.tested] = model.levels(model.prepare(X, False).X, whole.typical)
    return levels


def _refitted(
    training: Training, folds: list[Fold], whole: Discriminant
) -> Iterator[tuple[Fold, Discriminant, Array]]:
    """Each fold with its classifier, and its samples in that classifier's features alone."""
    for fold in folds:
        if len(features := np.sort(fold.order[: len(whole.scatter.scaling.centre)])):
            model = replace(training.refit(whole, features, fold.kept), features=None)
            yield fold, model, dense(training.X[:, features])[fold.numbers]


def evidence_of(model: Discriminant, X: Array) -> Array:
    """The (K, n) log ratios of posterior to prior; 0 for a class without samples."""
    return log_ratios(model.log_probabilities(model.prepare(X)).T, model.shares)


@dataclass(frozen=True)
class Trials:
    """How the m held-out samples fare at each of S sizes."""

    temperature: float
    offsets: Array  # (S, K)
    evidence: Array  # (S, K, m), calibrated
    accuracies: Array  # (S, m): whether each sample is right
    losses: Array  # (S, m)


def calibrate_sizes(evidence: Array, held: Samples, shares: Array, judges: Judges | None) -> Trials:
    """Calibrate the (S, K, m) ``evidence`` in place. Without judges it stays as it is.

    All sizes share the mean of their temperatures. With few samples of many features, some size
    is often right by luck, and a temperature of its own would make it confident.
    """
    temperatures, offsets = np.ones(len(evidence)), np.zeros(evidence.shape[:2])
    if judges is not None:
        for s, scores in enumerate(evidence):
            temperatures[s], offsets[s] = calibrate_steadily(scores, judges, _LEAST_ERRORS)
    evidence *= (temperature := float(temperatures.mean()))
    accuracies, losses = np.empty((2, len(evidence), len(held)))
    for s, scores in enumerate(evidence):
        scores += offsets[s, :, None]
        log_proba = log_probabilities(scores + log_priors(shares, None)[:, None])
        accuracies[s] = log_proba.argmax(axis=0) == held.codes
        losses[s] = -log_proba[held.codes, np.arange(len(held))]
    return Trials(temperature, offsets, evidence, accuracies, losses)


def choose_size(losses: Array, labels: Labels, folds: Array) -> tuple[int, Array]:
    """The place of the best size, and for each sample that of the size which other folds choose.

    A sample is scored at the latter, since its own loss would otherwise flatter the choice. The
    folds train on each other and so share their luck, which is why only half of them have a say.
    """
    of_samples, numbers = np.empty(len(folds), dtype=np.intp), np.unique(folds)
    for place, fold in enumerate(numbers):
        have_say = np.isin(folds, np.roll(numbers, -place)[1 : 1 + len(numbers) // 2])
        of_samples[folds == fold] = _smallest(losses, labels.importance * have_say, labels)
    return _smallest(losses, labels.importance, labels), of_samples


def _smallest(losses: Array, importance: Array, labels: Labels) -> int:
    """The first size whose mean loss is within some standard errors of the least."""
    if not (total := importance.sum()):
        return 0
    excess = losses - losses[(losses @ importance).argmin()]
    means = excess @ importance / total
    variances = (excess - means[:, None]) ** 2 @ importance / total
    n = labels.size * total
    return int(np.argmax(means <= np.maximum(STANDARD_ERRORS * np.sqrt(variances / n), _TIE / n)))
