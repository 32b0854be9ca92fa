"""A classifier on a small panel of features that it selects itself."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from .._core.arrays import Array
from .._core.panel.fit import fit_panel
from .._core.record import NO_PANEL
from .._storage import State
from .._updates import snapshot, updating, view_of
from .._validation.columns import check_include
from .._validation.labels import Priors, check_priors
from .._validation.parameters import check_count, is_auto
from .alerts import warn, warn_of_findings
from .base import BaseClassifier, model_of
from .closed_form import ClosedFormDiscriminant
from .coupled import inner_estimator
from .findings import FindingsMixin, feature_contributions
from .parameters import advising, settings_of
from .summary import feature_names


class PanelDiscriminant(FindingsMixin, BaseClassifier):
    """A closed-form classifier on a few features, with figures that allow for their selection.

    The features are chosen one at a time, as in stepwise discriminant analysis, but under shrunken
    correlations, so that the choice holds up with far more features than samples. The held-out
    accuracy, the calibration and the size all come from ten folds that each select again.

    Correlated features stand in for each other. So a panel is one good list, and not the list of
    causes. ``selection_frequency_`` shows how much it changes from fold to fold.

    Parameters
    ----------
    estimator : CoupledRSCMDiscriminant or LinPoolDiscriminant, default=None
        The classifier that is fitted to the panel. None is ``CoupledRSCMDiscriminant()``. Its
        ``screen``, ``impute`` and ``wild`` apply. Screening runs once, on all features, and
        missing values are imputed from the panel alone.
    n_features : "auto" or int, default="auto"
        The size of the panel. It may be at most the number of samples less that of the classes.
        "auto" tries 1, 2, 3, 5, 7, 10, 15, 20, 30 and 50, and takes the smallest size whose
        held-out log loss is within half a standard error of the best, or whose sum is within 1.
    include : list of names or positions, default=()
        Features that enter first, such as age, and count towards ``n_features``. The selection
        adds what they do not already tell. Of features that repeat each other, as the two dummies
        of a binary category do, it takes only one.
    priors : "uniform", "balanced", mapping or array-like of shape (n_classes,), default=None
        As in :class:`CoupledRSCMDiscriminant`. None takes those of ``estimator``, or else the class
        proportions. They play no part in the selection.

    Attributes
    ----------
    n_features_ : int
        The size of the panel.
    order_ : ndarray of shape (n_features_,)
        Its columns of X, best first.
    selection_frequency_ : ndarray of shape (n_features_in_,)
        For each column of X, the proportion of the folds whose panel of that size had it.
    size_results_ : dict
        The sizes that were tried, as ``"n_features"``, with the held-out ``"accuracy"`` and
        ``"log_loss"`` of each under the class proportions. They go up to a fixed ``n_features``.
    estimator_ : classifier
        The classifier on ``X[:, get_support()]``, which predicts as the panel does.
    left_out_score_, left_out_proba_
        The accuracy and the probabilities in the folds. With an automatic size, each fold has the
        size that five other folds choose.
    classes_, priors_, feature_importances_, imputation_, wild_bounds_, screening_
        As in :class:`CoupledRSCMDiscriminant`, for all columns of X.

    See Also
    --------
    CoupledRSCMDiscriminant, rda_shrink.plot.PanelDisplay

    Examples
    --------
    >>> import numpy as np
    >>> from rda_shrink import PanelDiscriminant
    >>> X, y = np.random.default_rng(0).normal(size=(80, 2000)), np.arange(80) % 2
    >>> X[:, [7, 70, 700]] += 2 * y[:, None]
    >>> PanelDiscriminant(n_features=3).fit(X, y).get_support(indices=True).tolist()
    [7, 70, 700]
    """

    _estimator: ClosedFormDiscriminant
    __metadata_request__fit: ClassVar = {"groups": False}

    def __init__(
        self,
        estimator: ClosedFormDiscriminant | None = None,
        *,
        n_features: int | str = "auto",
        include: Sequence[str | int] = (),
        priors: Priors = None,
    ) -> None:
        self.estimator = estimator
        self.n_features = n_features
        self.include = include
        self.priors = priors

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> "PanelDiscriminant":
        """Select and fit. The arguments are those of :meth:`CoupledRSCMDiscriminant.fit`.

        X must be in memory. A prediction reads only the panel's columns, so the others may be NaN.
        """
        with updating(self) as draft:
            base, given_size = draft._base(), draft.n_features
            size = None if is_auto(given_size) else check_count("n_features", given_size)
            if base.template is not None:
                raise ValueError("A panel has no order of features, so leave template at None.")
            given = draft._check_grouped(X, y, sample_weight, groups)
            settings = settings_of(base, draft.classes_, draft.n_features_in_, streaming=False)
            first = check_include(draft.include, X, draft.n_features_in_)
            if size is not None and size < len(first):
                raise ValueError(f"n_features={size} is less than the {len(first)} of include.")
            with advising(settings):
                draft._model = model = fit_panel(given, settings, size, first)
            if len(lost := np.setdiff1d(first, draft.order_)):
                names = ", ".join(feature_names(draft, lost))
                warn(f"The panel leaves out {names} of include, as nearly constant or a repeat.")
            draft._estimator = draft._on_the_panel()
            warn_of_findings(model, draft.classes_, vars(draft).get("feature_names_in_"))
        return self

    @property
    def partial_fit(self) -> Any:
        """It does not exist, and says why."""
        raise AttributeError(
            "PanelDiscriminant cannot stream, since its folds select features again from all the "
            "samples. Call fit on an in-memory array."
        )

    def _base(self) -> ClosedFormDiscriminant:
        own = {} if self.priors is None else {"priors": self.priors}
        return inner_estimator(self.estimator, **own)

    def _priors(self) -> Array | None:
        return check_priors(self._base().priors, self.classes_)

    def _allows_nan(self) -> bool:
        return isinstance(getattr(self.estimator, "impute", "auto"), str)

    feature_contributions = feature_contributions

    def get_support(self, indices: bool = False) -> Array:
        """A mask of the panel's columns of X, or with ``indices`` their numbers in rising order."""
        features = model_of(now := snapshot(self)).features
        return features.copy() if indices else np.isin(np.arange(now.n_features_in_), features)

    @property
    def n_features_(self) -> int:
        return len(model_of(self).features)

    @property
    def order_(self) -> Array:
        return np.array(model_of(self).record.panel.order)

    @property
    def selection_frequency_(self) -> Array:
        return np.array(model_of(self).record.panel.frequency)

    @property
    def size_results_(self) -> dict[str, Array]:
        panel = model_of(self).record.panel
        columns = map(np.array, (panel.sizes, panel.accuracies, panel.losses))
        return dict(zip(("n_features", "accuracy", "log_loss"), columns, strict=True))

    @property
    def estimator_(self) -> ClosedFormDiscriminant:
        model_of(now := snapshot(self))
        return now._estimator

    def with_priors(self, priors: Priors) -> "PanelDiscriminant":
        """A fitted copy with other priors, as in :meth:`CoupledRSCMDiscriminant.with_priors`."""
        copy = super().with_priors(priors)
        copy._estimator = copy._on_the_panel()
        return copy

    def _pack(self, attributes: State) -> State:
        return super()._pack({k: v for k, v in attributes.items() if k != "_estimator"})

    def _unpack(self, attributes: State) -> State:
        now = view_of(self, self._defaults() | super()._unpack(attributes))
        return vars(now) | ({"_estimator": now._on_the_panel()} if "_model" in attributes else {})

    def _on_the_panel(self) -> ClosedFormDiscriminant:
        model = model_of(self)
        # These findings number the features of the whole X.
        findings = replace(model.record.findings, flattened=None, absent=None)
        record = replace(model.record, findings=findings, panel=NO_PANEL)
        base, size = clone(self._base()), len(model.features)
        fitted = {
            "_model": replace(model, features=None, record=record),
            "_pending": None,
            "_n_features_out": min(len(self.classes_) - 1, size, base.n_components or size),
            "classes_": self.classes_.copy(),
            "n_features_in_": size,
        }
        if hasattr(self, "feature_names_in_"):
            fitted["feature_names_in_"] = self.feature_names_in_[model.features]
        return view_of(base, vars(base) | fitted)
