"""Held-out probabilities of the subclass view, with the clusters found again in each fold.

A sample that helped to form the clusters lies near one of its own class, even in pure noise. So
the leave-one-out probabilities of the fitted subclasses are too good to weigh the view by.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array
from ..discriminant import Discriminant
from ..holdout.folds import LEAST_RIDGE
from ..rule.density import log_probabilities
from ..samples.groups import deal_folds
from ..samples.table import Samples, densified
from ..scatter.base import Scatter
from ..scatter.routes import scatter_of
from ..scatter.scaling import working_units
from ..shrinkage.form import Shrinkage
from .model import Member
from .subclasses import split_classes
from .views import N_FOLDS, class_scaling

_MANY = 2000  # samples in the average class; one of so many hardly moves a cluster


def is_reclustered(samples: Samples) -> bool:
    """Whether the samples are so few that the subclass view needs folds."""
    return bool(len(samples) <= _MANY * np.count_nonzero(samples.lengths))


def reclustered_evidence(
    member: Member, samples: Samples, standardize: bool, held: Array, evidence: Array
) -> Array:
    """The (K, m) ``evidence`` on the ``held`` samples, as folds that never saw them give it."""
    samples, model, result = densified(samples), member.model, evidence.copy()
    working = model.scatter.scaling.apply(samples.X)
    numbers = deal_folds(samples, np.vecdot(working, working), N_FOLDS)
    for number in np.unique(numbers[held][numbers[held] >= 0]):
        training, tested = samples.take(numbers != number), numbers[held] == number
        codes, owners = split_classes(training, class_scaling(training, standardize))
        subclasses = training.recast(codes=codes, n_classes=len(owners))
        scatter = scatter_of(subclasses, partial(working_units, standardize=standardize))
        refitted = _like(model, scatter)
        log_proba = refitted.score(samples.X[held[tested]], lambda s: log_probabilities(s).T).T
        shares = training.by_class(training.weights) / training.weights.sum()
        result[:, tested] = replace(member, owners=owners).evidence(log_proba, shares)
    return result


def _like(model: Discriminant, scatter: Scatter) -> Discriminant:
    """A model of other subclasses, each with the mean shrinkage, tails and temperature of this."""
    shrinkage, shares = model.shrinkage, model.shares
    mean, ones = shrinkage.mean(shares), np.ones(len(scatter.counts))
    # With A = own I + pooled 1 s', the diagonal exceeds the column means by own (1 - s).
    own = max(shares @ (shrinkage.diagonal - mean), 0.0) / (1 - shares @ shares)
    pooled = max(mean.sum() - own, 0.0)
    units = model.scatter.scaling.variance_unit / scatter.scaling.variance_unit
    ridge = max(units * (shares @ shrinkage.ridge), LEAST_RIDGE * scatter.scale.max())
    template = None if shrinkage.template is None else shrinkage.template[: scatter.n_features]
    alike = Shrinkage(
        own * ones, pooled * ones[:, None], scatter.marginals.shares[None], ridge * ones, template
    )
    return Discriminant(
        scatter,
        alike,
        dof=model.dof,
        temperature=model.temperature,
        offsets=0 * ones,
        class_sizes=None if model.class_sizes is None else scatter.counts,
    )
