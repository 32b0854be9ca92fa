"""Classifiers on panels, and what they make of samples that had no part in the selection."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import ALL, Array
from ..discriminant import Discriminant
from ..factors.folds import LEAST_RIDGE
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
class FoldResults:
    """What F folds give m held-out samples, at each of S sizes."""

    evidence: Array  # (S, K, m): the log ratios of posterior to prior
    levels: Array  # (S, m): those of typicality; NaN where a fold has none
    orders: list[Array]  # each fold's features, best first


def judge_by_folds(
    training: Training, numbers: Array, held: Array, models: Sequence[Discriminant]
) -> FoldResults:
    """Select and fit without each fold, at the sizes of some ``models`` of all samples.

    ``numbers`` gives each sample's fold, or -1 for none. The evidence has no class offsets.
    """
    sizes = [len(model.scatter.scaling.centre) for model in models]
    samples, orders = training.complete, []
    evidence = np.zeros((len(sizes), samples.n_classes, len(held)))
    levels = np.full((len(sizes), len(held)), np.nan)
    for number in np.setdiff1d(numbers[held], -1):
        kept, tested = numbers != number, np.flatnonzero(numbers[held] == number)
        orders.append(order := select_features(standardised(samples.take(kept)), max(sizes)))
        X = training.X[held[tested]]
        for s, whole in enumerate(models if len(order) else ()):
            model = training.refit(whole, order[: sizes[s]], kept)
            evidence[s][:, tested] = evidence_of(model, X)
            if whole.typical is not None:
                levels[s, tested] = model.levels(model.prepare(X, False).X, whole.typical)
    return FoldResults(evidence, levels, orders)


def evidence_of(model: Discriminant, X: Array) -> Array:
    """The (K, n) log ratios of posterior to prior; 0 for a class without samples."""
    return log_ratios(model.log_probabilities(model.prepare(X)).T, model.shares)
