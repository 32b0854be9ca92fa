"""Discriminant analysis on linearly pooled sample covariances."""

from collections.abc import Callable
from typing import Any

from .._core.shrinkage.recipes import Pooling
from .._validation.options import pooling_recipe
from .._validation.priors import Priors
from .closed_form import ClosedFormDiscriminant


class LinPoolDiscriminant(ClosedFormDiscriminant):
    """Discriminant analysis in which each class borrows covariance from those that resemble it.

    The covariance of class k is ``sum_j A_kj S_j + r_k I``, where S_j is the sample covariance of
    class j and r_k is a ridge. The nonnegative weights minimise the estimated mean squared error
    (MSE), and the ridge is then checked by closed-form leave-one-out.

    Parameters
    ----------
    convex : bool, default=False
        Whether each class's weights and ridge must sum to 1.
    identity : bool, default=True
        Whether to shrink towards the identity too. Without that, the covariances can be singular.
    min_ridge : float, default=1e-6
        The smallest ridge allowed, as a fraction of the mean variance.
    constraints : callable, default=None
        A function from one class's cvxpy vector ``(A_k1, ..., A_kK, r_k)`` to a list of
        cvxpy constraints. It is applied to every class. The vector has no ``r_k`` if
        ``identity`` is off.
    tied : bool, default=True
        Whether the classes share all weights but each one's weight on itself. False allows at
        most 1,000 classes, as do ``convex`` and ``constraints``.
    standardize : bool, default=True
        Whether to divide each feature by its pooled within-class standard deviation. That is
        raised for a feature whose variance comes from a few samples, such as a rare dummy. It is
        skipped if a single difference would set it, as with three samples, and units then matter.
    dof : "auto" or float, default="auto"
        The degrees of freedom of the Student-t class densities, above 2. ``np.inf`` makes them
        Gaussian. "auto" chooses by the leave-one-out log loss.
    calibrate : bool, default=True
        Whether to calibrate the probabilities. This corrects the Mahalanobis distances for class
        size, and fits a temperature and class offsets by the leave-one-out log loss.
    tune_ridge : "auto" or bool, default="auto"
        Whether to replace the closed-form ridge, or to pool the classes fully, where that clearly
        lowers the leave-one-out log loss. "auto" does so if ``standardize`` is on and
        there is an unconstrained ridge. Beyond 500 samples and 500 features, "auto" tries the
        whole grid of ridge values only with full pooling, while True always tries them all.
    priors : "uniform", "balanced", mapping or array-like of shape (n_classes,), default=None
        The prior probabilities of the classes, by label in a dict or a Series, or in the order of
        ``classes_``. None takes the class proportions. "balanced" is the same as "uniform".
    sphericity : {"auto", "ell1", "ell2"}, default="auto"
        How the moments behind the shrinkage weights are estimated. "ell1" uses the directions of
        the samples from their spatial median, and is robust to heavy tails. "ell2" uses the sample
        covariance, and can stream. "auto" is "ell1" in memory, and "ell2" in ``partial_fit`` and
        on Dask collections.
    bias_correction : bool, default=True
        Whether to correct the kurtosis and the "ell1" sphericity for small sample sizes.
    n_components : int, default=None
        The number of coordinates that ``transform`` returns. None is
        min(n_classes - 1, n_features).
    screen : "auto" or bool, default="auto"
        Whether to look for duplicates, interpolated samples, replicates, outliers and nearly
        constant features, and to allow for them. Interpolated samples, replicates and outliers
        give a :class:`ScreeningWarning`. "auto" screens data in memory if ``standardize`` is on,
        unless ``sphericity`` is "ell2".
    template : {None, "band", "taper"}, default=None
        For ordered features, such as a time series: also try a banded or tapered covariance, as
        :class:`~rda_shrink.covariance.Tabasco` does. It takes at most 2,500 features, and cannot
        stream.
    impute : {"auto", "regression", "minimum"} or False, default="auto"
        How NaN is imputed: by ridge regression on the sample's other features, or with the
        feature's lowest training value, which suits values below a limit of detection. "auto"
        fits both, and keeps the regression unless the minimum has a clearly lower leave-one-out
        log loss. False refuses NaN. A stream always refuses it in training.
    wild : {"auto", "clip", "replace", "keep"}, default="auto"
        What a prediction does with a value far outside its feature's training range. "clip" moves
        it to ``wild_bounds_``, so an extreme sample stays extreme. "replace" imputes it, with a
        :class:`ScreeningWarning`, which suits sensors with glitches but can make an extreme sample
        look normal. "keep" does nothing. "auto" clips as far as that does not take the sample away
        from every class. It keeps without screening, or if the model has ``coef_``. A stream can
        only keep.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels.
    priors_ : ndarray of shape (n_classes,)
        The prior probabilities of the classes.
    means_ : ndarray of shape (n_classes, n_features)
        The class means.
    covariances_ : ndarray of shape (n_classes, n_features, n_features)
        The class covariances in the units of X. They are built only when read.
    scale_ : ndarray of shape (n_features,)
        What each feature is divided by. It is 1 without ``standardize``, and 0 for a constant
        feature.
    selected_ : {"closed form", "another ridge", "pooled", "tapered"}
        The estimate that leave-one-out selected. ``weights_`` and ``ridge_`` describe it.
    weights_ : ndarray of shape (n_classes, n_classes)
        Entry (k, j) is the weight of class j's sample covariance in the estimate for class k.
    ridge_ : ndarray of shape (n_classes,)
        The variance that each class adds to every feature, after division by ``scale_``.
    ridge_factor_ : ndarray of shape (n_classes,)
        ``ridge_`` divided by the MSE-optimal ridge. It is 1 unless ``tune_ridge`` moved it.
    sphericity_, kurtosis_ : ndarray of shape (n_classes,)
        Each class's estimated sphericity and elliptical kurtosis.
    dof_ : float
        The degrees of freedom in use. They are infinite for Gaussian densities.
    temperature_ : float
        The factor on the log densities. Below 1 it softens the probabilities.
    offsets_ : ndarray of shape (n_classes,)
        What calibration adds to each class's score.
    bandwidth_ : int or None
        The bandwidth of the template, or None unless a tapered estimate was selected.
    feature_importances_ : ndarray of shape (n_features,)
        Each feature's proportion of the Mahalanobis distance between the class means, from
        correlation-adjusted t scores. They sum to 1 and do not depend on the features' units.
    coef_, intercept_ : ndarray
        The linear decision function. They exist only if the boundary is linear.
    scalings_ : ndarray of shape (n_features, min(n_classes - 1, n_features))
        The Fisher directions: ``transform`` is ``(X - xbar_) @ scalings_[:, :n_components]``.
    xbar_ : ndarray of shape (n_features,)
        The mean of the training samples.
    explained_variance_ratio_ : ndarray of shape (n_components,)
        Each component's proportion of the variance between the class means.
    imputation_ : {"regression", "minimum"} or None
        How missing values are imputed, or None if they are refused.
    wild_bounds_ : ndarray of shape (2, n_features) or None
        The limits below and above which a value is wild. A stream has none.
    screening_ : Bunch
        What screening found. ``copies`` (the duplicates), ``interpolated`` and ``outliers`` hold
        sample indices, and ``flattened`` holds those of the nearly constant features. ``groups``
        labels the replicates, with -1 for a sample that was not fitted, or is None.
        ``empty_samples`` and ``empty_features`` had no value, and ``absent`` maps a class to the
        features that it mostly lacks.
    left_out_score_ : float
        The leave-one-out accuracy. It is invalid if features were selected on these samples.
    left_out_proba_ : ndarray of shape (n_samples, n_classes)
        The leave-one-out probabilities. A sample that was not held out has NaN.
    n_features_in_ : int
        The number of features seen in ``fit``.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names. It exists only if X had string column names.

    References
    ----------
    E. Raninen, D. E. Tyler and E. Ollila (2022). Linear pooling of sample covariance matrices.
    https://doi.org/10.1109/TSP.2021.3139207

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from rda_shrink import LinPoolDiscriminant
    >>> X, y = load_wine(return_X_y=True)
    >>> model = LinPoolDiscriminant().fit(X[::2], y[::2])
    >>> model.score(X[1::2], y[1::2]) > 0.95
    True
    """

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
        wild: str = "auto",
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
        self.wild = wild

    def _recipe(self) -> Pooling:
        return pooling_recipe(self)
