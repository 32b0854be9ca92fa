"""A blend of closed-form fits on several views of the data."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, ClassVar

from numpy.typing import ArrayLike
from sklearn.utils.parallel import Parallel, delayed

from .._core.arrays import Array
from .._core.blend.fit import fit_blend
from .._core.blend.views import DEFAULT_VIEWS, VIEW_NAMES
from .._core.intake import fit_model
from .._updates import updating
from .._validation.labels import Priors, check_priors
from .._validation.parameters import check_choice, is_auto
from .alerts import warn_of_findings
from .base import BaseClassifier, model_of
from .closed_form import ClosedFormDiscriminant
from .coupled import inner_estimator
from .findings import FindingsMixin
from .parameters import advising, settings_of


class BlendedDiscriminant(FindingsMixin, BaseClassifier):
    """An ensemble of discriminants on different views of the data, weighted without tuning.

    One elliptical distribution for each class does not suit skewed features, counts, threshold
    effects, or classes of several clusters. Each view allows for one of those. The views' log
    probabilities are added with the nonnegative weights of least held-out log loss.

    Parameters
    ----------
    estimator : CoupledRSCMDiscriminant or LinPoolDiscriminant, default=None
        The classifier that is fitted to each view but the kernel. None is
        ``CoupledRSCMDiscriminant()``.
    views : "auto" or list of str, default="auto"
        The views to combine. "auto" takes the first five. One that does not apply gets a weight
        of 0.

        - "as is" has the features as they are given.
        - "ranks" has each feature's normal scores.
        - "unscaled" has the features without standardising.
        - "subclasses" splits each class into up to four clusters. It needs at least as many
          samples as features.
        - "kernel" is a kernel Fisher discriminant on the L1 distance between ranks. It learns from
          about 1,000 samples and 3,000 features at most, takes up to 300 classes, and has no part
          in ``feature_importances_``.
        - "panel" averages panels of 10 and 50 features, as :class:`PanelDiscriminant` selects them
          after :class:`~rda_shrink.preprocessing.AutoLogTransformer`. It needs 100 features, and
          takes up to 300 classes. It makes ``left_out_score_`` more optimistic.
    priors : "uniform", "balanced", mapping or array-like of shape (n_classes,), default=None
        The prior probabilities of the classes, by label in a dict or a Series, or in the order of
        ``classes_``. None takes those of ``estimator``, or else the class proportions.
    screen : None, "auto" or bool, default=None
        As in :class:`CoupledRSCMDiscriminant`. None takes that of ``estimator``. Screening runs
        once, on the samples as they are.
    impute : {"auto", "regression", "minimum"} or False, default="auto"
        As in :class:`CoupledRSCMDiscriminant`. "auto" takes that of ``estimator``. All the views
        share one imputation.
    wild : {"auto", "clip", "replace", "keep"}, default="auto"
        As in :class:`CoupledRSCMDiscriminant`. "auto" takes that of ``estimator``.
    n_jobs : int, default=None
        The number of views to fit at once, in threads.

    Attributes
    ----------
    view_weights_ : dict
        Each view's weight, by name. A view with weight 0 is skipped at prediction.
    classes_, priors_, feature_importances_, imputation_, wild_bounds_, screening_
        As in :class:`CoupledRSCMDiscriminant`.
    left_out_score_, left_out_proba_
        The blend's accuracy and probabilities on the training samples that the views held out.

    See Also
    --------
    CoupledRSCMDiscriminant : One view, in a fraction of the time.

    Examples
    --------
    >>> from sklearn.datasets import make_moons
    >>> from rda_shrink import BlendedDiscriminant
    >>> X, y = make_moons(400, noise=0.15, random_state=0)
    >>> model = BlendedDiscriminant().fit(X[:200], y[:200])
    >>> list(model.view_weights_)
    ['as is', 'ranks', 'unscaled', 'subclasses', 'kernel']
    >>> model.score(X[200:], y[200:]) > 0.95
    True
    """

    __metadata_request__fit: ClassVar = {"groups": False}

    def __init__(
        self,
        estimator: ClosedFormDiscriminant | None = None,
        *,
        views: str | Sequence[str] = "auto",
        priors: Priors = None,
        screen: bool | str | None = None,
        impute: str | bool = "auto",
        wild: str = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.estimator = estimator
        self.views = views
        self.priors = priors
        self.screen = screen
        self.impute = impute
        self.wild = wild
        self.n_jobs = n_jobs

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> "BlendedDiscriminant":
        """Fit and blend the views. The arguments are those of :meth:`CoupledRSCMDiscriminant.fit`.

        X must be in memory.
        """
        with updating(self) as draft:
            names, base = draft._view_names(), draft._base()
            given = draft._check_grouped(X, y, sample_weight, groups)
            settings = settings_of(base, draft.classes_, draft.n_features_in_, streaming=False)
            fit = partial(fit_blend, names=names, required=not is_auto(draft.views), run=draft._run)
            with advising(settings):
                draft._model = model = fit_model(given, settings, fit)
            warn_of_findings(model, draft.classes_, vars(draft).get("feature_names_in_"))
        return self

    def _base(self) -> ClosedFormDiscriminant:
        """A copy of the estimator's parameters, with those that are set here in their place."""
        own = {name: v for name in ("priors", "screen") if (v := getattr(self, name)) is not None}
        own |= {name: v for name in ("impute", "wild") if not is_auto(v := getattr(self, name))}
        return inner_estimator(self.estimator, **own)

    def _priors(self) -> Array | None:
        return check_priors(self._base().priors, self.classes_)

    def _allows_nan(self) -> bool:
        impute = getattr(self.estimator, "impute", "auto") if is_auto(self.impute) else self.impute
        return isinstance(impute, str)

    def _view_names(self) -> list[str]:
        if is_auto(self.views):
            return list(DEFAULT_VIEWS)
        if not isinstance(self.views, list | tuple) or not self.views:
            raise ValueError(
                f"views must be 'auto' or a list of {list(VIEW_NAMES)}, not {self.views!r}."
            )
        chosen = {check_choice("Each of views", name, *VIEW_NAMES) for name in self.views}
        return [name for name in VIEW_NAMES if name in chosen]

    def _run(self, job: Callable[[str], Any], names: list[str]) -> Iterable[Any]:
        if self.n_jobs is None:
            return map(job, names)
        return Parallel(self.n_jobs, require="sharedmem")(map(delayed(job), names))

    @property
    def view_weights_(self) -> dict[str, float]:
        return dict(model_of(self).view_weights)
