"""Remove what scales or shifts a whole sample, such as its sequencing depth or its dilution."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from scipy.sparse import csr_array, issparse

from ..arrays import Array, dense, require_memory

METHODS = ("total", "pqn", "clr", "snv")
NONNEGATIVE = ("total", "clr")  # the methods that give a negative value no meaning
_ROUNDING = 1e-14  # of a sample's mean; a smaller spread is rounding
_LEAST_SEEN = 1e-9  # of a usual total; known features that hold less say nothing of the rest


class SampleError(ValueError):
    """A sample cannot be normalised. Whoever knows its place in a file can say so instead."""

    def __init__(self, message: str, sample: int = 0, fault: str = "") -> None:
        super().__init__(message)
        self.sample, self.fault = sample, fault


@dataclass(frozen=True)
class Normalisation:
    """A method, and what it learned from the training samples."""

    method: str
    reference: Annotated[Array | None, "f p"] = None  # the median profile, for "pqn"
    zero: float | None = None  # what stands in for 0, for "clr"
    # The mean sample, in logarithms under "clr". Without it, as up to 0.4, NaN plays no part.
    profile: Annotated[Array | None, "f p"] = None

    def apply(self, X: Any) -> Any:
        """A normalised copy. NaN stays, and so does 0 under "total" and "pqn"."""
        require_meaning(X, self.method)
        if self.method in ("clr", "snv"):
            n, p = X.shape
            require_memory(3.0 * n * p, f"A dense {n:,} x {p:,} result", "Use 'total' or 'pqn'.")
            return self._centred(np.array(dense(X), dtype=float))
        divisors = self._divisors(X)
        if not issparse(X):
            return X / divisors[:, None]
        values = X.data / divisors.repeat(np.diff(X.indptr))
        return csr_array((values, X.indices, X.indptr), X.shape, copy=True)

    def _divisors(self, X: Any) -> Array:
        known = X.copy()
        values = known.data if issparse(X) else known
        np.nan_to_num(values, copy=False)
        has_values = (X != known).sum(axis=1) < X.shape[1]  # the two differ where X is NaN
        if self.reference is None:
            totals = known.sum(axis=1, dtype=float)
            _refuse(has_values & (totals == 0), "has a total of 0")
            if self.profile is not None:  # the known values are this proportion of a usual total
                whole = self.profile.sum()
                seen = (whole - (X != known) @ self.profile) / (whole or 1.0)
                totals /= np.where(seen > _LEAST_SEEN, seen, 1.0)
            return np.where(has_values, totals, 1.0)
        used = np.flatnonzero(self.reference > 0)
        ratios = dense(X[:, used]) / self.reference[used]
        ratios[ratios <= 0] = np.nan
        no_ratio = has_values & np.isnan(ratios).all(axis=1)
        _refuse(no_ratio, "is positive in no feature whose training median is")
        return _medians(ratios, axis=1)

    def _centred(self, X: Array) -> Array:
        if self.zero is not None:
            _refuse(np.fmax.reduce(X, axis=1) == 0, "has a total of 0")
            X = np.log(np.where(X == 0, self.zero, X))
        missing = np.isnan(X)
        if self.profile is not None and (holed := missing.any(axis=1)).any():
            X[holed] = _completed(X[holed], self.profile, free_gain=self.method == "snv")
        counts = np.maximum(np.count_nonzero(X == X, axis=1, keepdims=True), 1)
        means = np.nansum(X, axis=1, keepdims=True) / counts
        X -= means
        if self.method == "snv":
            largest = np.fmax.reduce(np.abs(X), axis=1, keepdims=True)
            _refuse((largest <= _ROUNDING * np.abs(means))[:, 0], "has a standard deviation of 0")
            X /= largest  # so that no square overflows
            X /= np.sqrt(np.nansum(X * X, axis=1, keepdims=True) / counts)
        X[missing] = np.nan
        return X


def _completed(X: Array, profile: Array, free_gain: bool) -> Array:
    """X with a + b x profile for its NaN, by least squares within each sample, or with b = 1."""
    values = np.ma.masked_invalid(X)
    shape = profile - np.ma.array(profile + 0 * X, mask=values.mask).mean(axis=1, keepdims=True)
    level, gain = values.mean(axis=1, keepdims=True), 1.0
    if free_gain:
        shape /= np.ptp(profile) or 1.0  # so that no square overflows
        squares = np.ma.array(shape**2, mask=values.mask).sum(axis=1, keepdims=True)
        gain = (((values - level) * shape).sum(axis=1, keepdims=True) / squares).filled(0.0)
    return np.where(values.mask, (level + gain * shape).filled(np.nan), X)


def fit_normalisation(X: Any, method: str) -> Normalisation:
    require_meaning(X, method)
    if method == "clr":
        values = X.data if issparse(X) else X
        least = float(values.min(where=values > 0, initial=np.inf))
        if least == np.inf:
            raise ValueError("method='clr' needs a positive value in X, to stand in for zeros.")
        logs = X.astype(float)  # of x over the stand-in, so that zeros stay zeros
        values = logs.data if issparse(X) else logs
        np.log(2 * values / least, out=values, where=values > 0)
        return Normalisation(method, zero=least / 2, profile=_means(logs))
    if method != "pqn":
        return Normalisation(method, profile=_means(X))
    # A feature's median is 0 unless at least half of its values are stored.
    columns = np.flatnonzero(2 * (X != 0).sum(axis=0) >= X.shape[0])
    reference = np.zeros(X.shape[1])
    reference[columns] = np.nan_to_num(_medians(dense(X[:, columns]), axis=0))
    if not (reference > 0).any():
        raise ValueError(
            "method='pqn' needs a feature whose median is positive, and X has none. For counts "
            "that are mostly 0, use 'total' or 'clr'."
        )
    return Normalisation(method, reference)


def require_meaning(X: Any, method: str) -> None:
    """Refuse a negative value where a method has no meaning for it."""
    if method in NONNEGATIVE and len(found := np.transpose((X < 0).nonzero())):
        row, column = found[0]
        raise SampleError(
            f"Negative values in data have no meaning under method={method!r}, and X has "
            f"{X[row, column]:g} at row {row}, column {column}. Normalise before any logarithm or "
            "centring, or use 'pqn' or 'snv'.",
            row,
            f"has the negative value {X[row, column]:g}",
        )


def _means(X: Any) -> Array:
    """Each feature's mean over the values that are not NaN, or 0 if there are none."""
    known = X.astype(float)
    np.nan_to_num(known.data if issparse(X) else known, copy=False)
    return known.sum(axis=0) / np.maximum(X.shape[0] - (X != known).sum(axis=0), 1)


def _medians(values: Array, axis: int) -> Array:
    """The medians of the values that are not NaN, or NaN if there are none."""
    ordered = np.sort(values, axis=axis)  # NaN goes last
    counts = np.count_nonzero(ordered == ordered, axis=axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, at, axis) for at in ((counts - 1) // 2, counts // 2))
    return np.squeeze(low / 2 + high / 2, axis)


def _refuse(samples: Array, fault: str) -> None:
    if samples.any():
        raise SampleError(
            f"The sample at row {samples.argmax()} of X {fault}, so it cannot be normalised "
            f"({samples.sum():,} in all). Remove such samples.",
            int(samples.argmax()),
            fault,
        )
