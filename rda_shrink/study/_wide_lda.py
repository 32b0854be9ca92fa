"""scikit-learn's shrinkage LDA, computed without any p x p matrix.

With ``solver="lsqr", shrinkage="auto"``, class k of n_k samples has the covariance
(1 - d_k) S_k + d_k m_k diag(s_k²). S_k is its sample covariance with the divisor n_k, and s_k
its standard deviations, or 1 for a constant feature. Ledoit and Wolf's d_k and the mean variance
m_k are those of the features divided by s_k. The mean over the classes is D + U'U, for a diagonal
D and a U with a row for each sample. Woodbury's identity inverts that by an N x N system:

    (D + U'U)^-1 = D^-1 - D^-1 U' (I + U D^-1 U')^-1 U D^-1.

The result does not depend on the features' units. scikit-learn's does where they differ by many
powers of ten, since its least-squares solver then takes the small features for rounding error.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import validate_data

from .._core.arrays import Array

_ROUNDING = 1e-10  # a smaller shrinkage is that of two samples, which is 0


class WideShrinkageLDA(ClassifierMixin, BaseEstimator):
    """It predicts as scikit-learn's does, in time that is linear in the number of features."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> "WideShrinkageLDA":
        samples, labels = validate_data(self, X, y, dtype=float)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        if len(codes) == len(self.classes_):
            raise ValueError("The number of samples must be more than the number of classes.")
        self.priors_ = np.bincount(codes) / len(codes)
        U, D, means = np.empty(samples.shape), np.zeros(samples.shape[1]), []
        for k, prior in enumerate(self.priors_):
            scaler = StandardScaler()
            Z = scaler.fit_transform(samples[codes == k])
            shrinkage, variance = _ledoit_wolf(Z)
            U[codes == k] = Z * scaler.scale_ * np.sqrt((1 - shrinkage) / len(codes))
            D += prior * shrinkage * variance * scaler.scale_**2
            means.append(scaler.mean_)
        self.coef_ = _solve(U, D, np.array(means))
        self.intercept_ = np.log(self.priors_) - np.vecdot(self.coef_, means) / 2
        return self

    def _scores(self, X: ArrayLike) -> Array:
        return validate_data(self, X, reset=False) @ self.coef_.T + self.intercept_

    def predict(self, X: ArrayLike) -> Array:
        return self.classes_[self._scores(X).argmax(axis=1)]

    def predict_proba(self, X: ArrayLike) -> Array:
        return softmax(self._scores(X), axis=1)


def _ledoit_wolf(Z: Array) -> tuple[float, float]:
    """The shrinkage and the mean variance m of centred samples, from their Gram matrix G.

    With S = Z'Z / n, the shrinkage is the error of S, (sum_i G_ii² / n - |S|²) / n, over its
    squared distance from the target, |S|² - p m². And |S|² is |G|² / n².
    """
    (n, p), G = Z.shape, Z @ Z.T
    variance, size = G.trace() / (n * p), np.sum(G**2) / n**2
    error, distance = (np.sum(G.diagonal() ** 2) / n - size) / n, size - p * variance**2
    shrinkage = min(error / distance, 1.0) if distance > 0 else 0.0
    return shrinkage * (shrinkage > _ROUNDING), variance


def _solve(U: Array, D: Array, means: Array) -> Array:
    """The means times (D + U'U)^-1, or times the pseudo-inverse if nothing is shrunk."""
    if not D.any():
        inverse = np.linalg.pinv(U, rtol=np.sqrt(_ROUNDING))
        return means @ inverse @ inverse.T
    scaled = U / D
    return means / D - np.linalg.solve(np.eye(len(U)) + scaled @ U.T, scaled @ means.T).T @ scaled
