"""What the transformers share: the checks, and a fitted step of the core."""

from typing import Any, ClassVar, TypeVar

from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix, issparse, spmatrix
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._core.preprocessing.logarithm import Logarithm
from .._core.preprocessing.normalisation import Normalisation
from .._core.samples.values import require_finite
from .._storage import Stored
from .._updates import snapshot, updating
from .._validation.samples import check_rows, is_dask

Self = TypeVar("Self", bound="BaseTransformer")


class BaseTransformer(OneToOneFeatureMixin, TransformerMixin, Stored):
    """A subclass says how its step is fitted."""

    _step: Any
    _parts: ClassVar = {"_step": Logarithm | Normalisation}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _fit_step(self, X: Any) -> Logarithm | Normalisation:
        raise NotImplementedError

    def fit(self: Self, X: ArrayLike, y: Any = None) -> Self:
        """Learn from dense or sparse samples, with NaN for a missing value. ``y`` is ignored."""
        with updating(self) as draft:
            draft._step = draft._fit_step(draft._check(X, reset=True))
        return self

    def transform(self, X: ArrayLike) -> Any:
        """A transformed copy of X, as an array or a CSR matrix, with NaN where X has it."""
        check_is_fitted(now := snapshot(self))
        samples = now._check(X, reset=False)
        result = now._step.apply(samples).astype(samples.dtype, copy=False)
        return csr_matrix(result) if issparse(result) and isinstance(X, spmatrix) else result

    def _check(self, X: Any, reset: bool) -> Any:
        if is_dask(X):
            raise ValueError(f"{type(self).__name__} needs X in memory. Call X.compute() first.")
        require_finite(samples := check_rows(self, X, reset), allow_nan=True)
        return samples
