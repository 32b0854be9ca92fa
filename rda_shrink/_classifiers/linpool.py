"""Discriminant analysis on linearly pooled sample covariances."""

from collections.abc import Callable
from typing import Any

from .._core.weights.recipes import Pooling
from .._validation.options import POOLING_ADVICE, pooling_recipe
from .._validation.priors import Priors
from .closed_form import ClosedFormDiscriminant


class LinPoolDiscriminant(ClosedFormDiscriminant):
    """Discriminant analysis in which each class borrows from the classes that resemble it.

    Class k's covariance is ``sum_j A_kj S_j + r_k I``, with the nonnegative weights that
    minimise the estimated mean squared error.

    Parameters
    ----------
    convex : bool, default=False
        Make each class's weights and ridge sum to 1.
    identity : bool, default=True
        Include the ridge. Without it the covariances can be singular.
    min_ridge : float, default=1e-6
        The least ridge, as a share of the mean variance.
    constraints : callable, default=None
        A function from one class's cvxpy vector ``(A_k1, ..., A_kK, r_k)`` to a list of
        cvxpy constraints. It is applied to every class. The vector has no ``r_k`` if
        ``identity`` is off.
    tied : bool, default=True
        Share all weights among the classes, except each class's on itself. False allows at
        most 1,000 classes, as do ``convex`` and ``constraints``.
    standardize : bool, default=True
        Divide each feature by its pooled within-class standard deviation, which is raised
        for a spiky feature such as a rare dummy.
    dof : "auto" or float, default="auto"
        Degrees of freedom of the Student-t rule, above 2. ``np.inf`` is the Gaussian rule.
        "auto" chooses from left-out distances.
    calibrate : bool, default=True
        Correct the distances for class size, and fit the temperature and class offsets of
        least leave-one-out log loss.
    tune_ridge : "auto" or bool, default="auto"
        Take another ridge, or pool the classes fully, where that clearly lowers the left-out
        log loss. "auto" does so if ``standardize`` is on and the ridge is neither constrained
        nor left out. Beyond 500 samples and 500 features, it tries the whole grid of ridges only
        with full pooling, and one ridge without. True tries them all.
    priors : "uniform", mapping or array-like of shape (n_classes,), default=None
        Class probabilities: by class in a dict or a Series, or in the order of ``classes_``.
        None takes the classes' shares.
    sphericity : {"auto", "ell1", "ell2"}, default="auto"
        The estimator of the moments. Ell1 is robust and Ell2 can stream. "auto" is Ell1 in
        memory, and Ell2 in ``partial_fit`` and on Dask collections.
    bias_correction : bool, default=True
        Correct the kurtosis and the Ell1 sphericity for small samples.
    n_components : int, default=None
        Columns that ``transform`` returns. None is min(n_classes - 1, n_features).
    screen : "auto" or bool, default="auto"
        Look for duplicates, interpolated samples, replicates, outliers and nearly constant
        features, and allow for them. All but duplicates give a :class:`ScreeningWarning`.
        "auto" screens in memory if ``standardize`` is on, unless ``sphericity`` is "ell2".
        A screened model also replaces isolated wild values in new samples, with that warning.
    template : {None, "band", "taper"}, default=None
        For features with an order, at most 2,500: also try damping the covariances of distant
        features, as :class:`~rda_shrink.covariance.Tabasco` does. It cannot stream.
    impute : {"auto", "regression", "minimum"} or False, default="auto"
        How NaN is filled: by ridge regression on the sample's other features, or with the
        feature's least training value, which suits values below a limit of detection. "auto"
        fits both, and keeps the regression unless the minimum has clearly the lower
        leave-one-out log loss. False refuses NaN. A stream refuses it in training.

    Attributes
    ----------
    classes_, priors_ : ndarray of shape (n_classes,)
    means_ : ndarray of shape (n_classes, n_features)
    scale_ : ndarray of shape (n_features,)
    selected_ : {"closed form", "another ridge", "pooled", "tapered"}
        The estimate that the held-out samples selected, which ``weights_`` and ``ridge_`` hold.
    weights_ : ndarray of shape (n_classes, n_classes)
    ridge_, ridge_factor_, sphericity_, kurtosis_, offsets_ : ndarray of shape (n_classes,)
    dof_, temperature_ : float
    bandwidth_ : int or None
        None unless a tapered estimate won.
    feature_importances_ : ndarray of shape (n_features,)
    coef_, intercept_ : ndarray
        Only where the boundary is linear.
    scalings_ : ndarray of shape (n_features, min(n_classes - 1, n_features))
    xbar_ : ndarray of shape (n_features,)
    explained_variance_ratio_ : ndarray of shape (n_components,)
        As in scikit-learn's LDA, for ``transform``.
    imputation_ : {"regression", "minimum"} or None
    screening_ : Bunch
        The numbers of the samples in ``copies``, ``interpolated`` and ``outliers``, those of
        the features in ``flattened``, and ``groups`` or None.
    left_out_score_ : float
        The leave-one-out accuracy. It is invalid if features were selected on these samples.
    left_out_proba_ : ndarray of shape (n_samples, n_classes)
        Their probabilities; NaN for a sample that was not held out.
    covariances_ : ndarray of shape (n_classes, n_features, n_features)
        Built only when read.
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_features,)
        Only if X had string column names.

    References
    ----------
    E. Raninen, D. E. Tyler and E. Ollila, IEEE Transactions on Signal Processing, 2022.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from rda_shrink import LinPoolDiscriminant
    >>> X, y = load_wine(return_X_y=True)
    >>> model = LinPoolDiscriminant().fit(X[::2], y[::2])
    >>> model.score(X[1::2], y[1::2]) > 0.95
    True
    """

    _singular_advice = POOLING_ADVICE

    def __init__(
        self,
        *,
        convex: bool = False,
        identity: bool = True,
        min_ridge: float = 1e-6,
        constraints: Callable[[Any], list[Any]] | None = None,
        tied: bool = True,
        standardize: bool = True,
        dof: float | str = "auto",
        calibrate: bool = True,
        tune_ridge: bool | str = "auto",
        priors: Priors = None,
        sphericity: str = "auto",
        bias_correction: bool = True,
        n_components: int | None = None,
        screen: bool | str = "auto",
        template: str | None = None,
        impute: str | bool = "auto",
    ) -> None:
        self.convex = convex
        self.identity = identity
        self.min_ridge = min_ridge
        self.constraints = constraints
        self.tied = tied
        self.standardize = standardize
        self.dof = dof
        self.calibrate = calibrate
        self.tune_ridge = tune_ridge
        self.priors = priors
        self.sphericity = sphericity
        self.bias_correction = bias_correction
        self.n_components = n_components
        self.screen = screen
        self.template = template
        self.impute = impute

    def _recipe(self) -> Pooling:
        return pooling_recipe(self)
