"""Centring within subjects or batches."""

from typing import Any, ClassVar

from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._classifiers.alerts import warn_of_order
from .._core.analysis import centred
from .._updates import updating
from .._validation.columns import group_names
from ._base import BaseTransformer


class GroupCenterer(BaseTransformer):
    """Subtract each group's own mean, for studies in which each subject gives every class.

    A classifier after it answers which of a subject's samples is which, and cannot classify a
    sample alone. It does harm where the groups' mixes of classes differ. Put it after any
    logarithm. NaN stays, and a group of one sample is refused. With metadata routing, it asks for
    ``groups`` by default.

    See Also
    --------
    rda_shrink.study.StudyClassifier : It centres with ``center=True``.

    Examples
    --------
    >>> from rda_shrink.preprocessing import GroupCenterer
    >>> GroupCenterer().fit_transform([[1], [3], [10], [16]], groups=list("aabb")).ravel()
    array([-1.,  1., -3.,  3.])
    """

    _parts: ClassVar = {}
    __metadata_request__fit: ClassVar = {"groups": True}
    __metadata_request__transform: ClassVar = {"groups": True}

    def fit(self, X: ArrayLike, y: Any = None, groups: ArrayLike | None = None) -> "GroupCenterer":
        """Note the features of X. Nothing else is learned."""
        with updating(self) as draft:
            draft._check(X, reset=True)
        return self

    def transform(self, X: ArrayLike, groups: ArrayLike | None = None) -> Any:
        """A dense, centred copy of X. ``groups`` names each sample's subject or batch."""
        check_is_fitted(self)
        samples = self._check(X, reset=False)
        if (names := group_names(groups, samples.shape[0])) is None:
            raise ValueError(
                "GroupCenterer needs groups. In a pipeline, turn on metadata routing with "
                "sklearn.set_config, and pass groups to fit and to predict."
            )
        warn_of_order(X, groups=groups)
        return centred(samples, names).astype(samples.dtype, copy=False)

    def fit_transform(self, X: ArrayLike, y: Any = None, groups: ArrayLike | None = None) -> Any:
        """``fit``, and then ``transform``."""
        return self.fit(X).transform(X, groups)
