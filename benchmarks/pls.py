"""One fit beside cross-validated PLS-DA, in the fastest implementation that we know, ikpls."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from ikpls.fast_cross_validation.numpy import PLS as FastPLS
from ikpls.numpy import PLS

from rda_shrink import CoupledRSCMDiscriminant

from .common import Row, figure, interleaved
from .jobs import quietly

N_FOLDS = N_COMPONENTS = 10
MAX_FAST_FEATURES = 5000  # its fast cross-validation forms a p x p matrix


def ten_folds(kind: Any, X: np.ndarray, y: np.ndarray) -> None:
    """Score every number of components on stratified folds. The final fit is not even counted."""
    codes = np.unique(y, return_inverse=True)[1]
    folds = np.argsort(np.argsort(codes, kind="stable")) % N_FOLDS
    Y = np.eye(codes.max() + 1)[codes]
    kind(algorithm=1).cross_validate(X, Y, N_COMPONENTS, folds, _accuracies, n_jobs=1, verbose=0)


def _accuracies(Y: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    return (predicted.argmax(axis=2) == Y.argmax(axis=1)).mean(axis=1)


def pls_rows(data: dict[str, tuple[np.ndarray, np.ndarray]]) -> Iterator[Row]:
    """The speed-up on each wide set, over the faster of the two ways that ikpls has."""
    for name, (X, y) in data.items():
        if X.shape[1] > len(X):
            kinds = [PLS, FastPLS] if X.shape[1] <= MAX_FAST_FEATURES else [PLS]
            jobs = {kind.__module__: partial(quietly, ten_folds, kind, X, y) for kind in kinds}
            times = interleaved(jobs | {"ours": partial(CoupledRSCMDiscriminant().fit, X, y)})
            ours = times.pop("ours")
            yield {"Data": name, "PLS-DA": figure(min(times.values()) / ours)}
