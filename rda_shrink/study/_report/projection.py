"""The held-out samples of one split, on two axes that its training samples alone define."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.decomposition import PCA

from ..._classifiers.base import model_of
from ..._core.arrays import Array, dense
from .._trial import Sides

MAX_POINTS = 2000


@dataclass(frozen=True)
class Axis:
    """One coordinate of the held-out samples."""

    name: str
    values: Array
    between: float | None  # its proportion of the variance between the class means
    total: float  # the proportion of the standardised features' variance that it explains


def project(model: Any, sides: Sides, outliers: Array) -> tuple[Array, list[Axis]]:
    """The numbers of the samples to draw, and their one or two axes.

    Two classes have one discriminant. The second axis is then the first principal component of
    what that leaves unexplained. ``outliers`` are left out, as one would squeeze all the rest.
    """
    train, _ = _usual(model, sides.training.X, sides.split.train, outliers)
    test, numbers = _usual(model, sides.test, sides.split.test, outliers)
    if not len(numbers) or not len(train):
        return numbers, []
    model = getattr(model, "estimator_", model)  # of a panel
    centre, spread = train.mean(axis=0), train.std(axis=0)
    spread[spread == 0] = np.inf
    Z, new_Z = (train - centre) / spread, (test - centre) / spread
    scores, new_scores = ((X - centre) @ model.scalings_[:, :2] for X in (train, test))
    between = model.explained_variance_ratio_
    axes = [
        Axis(f"Discriminant {j + 1}", new_scores[:, j], between[j], _explained(Z, scores[:, j]))
        for j in range(scores.shape[1])
    ]
    if len(axes) == 1:
        loadings = np.linalg.lstsq(scores, Z)[0]
        rest, new_rest = Z - scores @ loadings, new_Z - new_scores @ loadings
        if np.sum(rest**2) > 1e-12 * np.sum(Z**2):  # one feature leaves only rounding
            direction = PCA(1, random_state=0).fit(rest).components_[0]
            name = "First principal component of the rest"
            axes.append(Axis(name, new_rest @ direction, None, _explained(Z, rest @ direction)))
    return numbers, axes


def _usual(model: Any, X: Array, numbers: Array, outliers: Array) -> tuple[Array, Array]:
    """Some of the samples that are no outliers, with wild values treated as in prediction."""
    kept = np.flatnonzero(~np.isin(numbers, outliers))
    kept = np.random.default_rng(0).permutation(kept)[:MAX_POINTS]
    if not len(kept):
        return X[kept], kept
    return dense(model_of(model).prepare(X[kept]).X), numbers[kept]


def _explained(Z: Array, scores: Array) -> float:
    """The mean R² of the standardised features on a centred score t: |Z't|² / (|Z|² |t|²)."""
    return float(np.sum((scores @ Z) ** 2) / (np.sum(Z**2) * np.sum(scores**2) or 1.0))
