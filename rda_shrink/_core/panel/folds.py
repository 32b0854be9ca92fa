"""Classifiers on panels, and what they make of samples that had no part in the selection."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import ALL, Array
from ..discriminant import Discriminant
from ..holdout.folds import LEAST_RIDGE
from ..intake import fit_model
from ..pipeline import fit_screened
from ..rule.density import log_ratios
from ..samples.screening import Screened, unscreened
from ..samples.sparse import dense
from ..samples.table import Samples
from ..scatter.routes import scatter_of
from ..settings import Settings
from .stepwise import select_features, standardised

Fit = Callable[[Screened, Screened, Settings], Discriminant]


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
            shrinkage = replace(
                model.shrinkage, ridge=np.maximum(ridge, LEAST_RIDGE * (new or 1.0))
            )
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
