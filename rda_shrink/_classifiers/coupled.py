"""Discriminant analysis on coupled regularised sample covariances."""

from typing import Any

from .._core.arrays import Array
from .._core.shrinkage.recipes import Coupled
from .._updates import view_of
from .._validation.labels import Priors
from .._validation.options import coupled_recipe
from .base import model_of
from .closed_form import ClosedFormDiscriminant


class CoupledRSCMDiscriminant(ClosedFormDiscriminant):
    """Regularised discriminant analysis (RDA), with its two hyperparameters in closed form.

    Each class's sample covariance S_k is shrunk towards the pooled sample covariance S and towards
    the identity I. The estimate is ``alpha (beta S_k + (1 - beta) S) + r_k I``, where the ridge
    r_k is ``1 - alpha`` times a mean variance. ``alpha`` and ``beta`` minimise the estimated mean
    squared error (MSE), and the ridge is then checked by closed-form leave-one-out. RSCM stands
    for regularised sample covariance matrix.

    Parameters
    ----------
    alpha : "auto" or float in [0, 1], default="auto"
        The weight of the sample covariances against the scaled identity. 1 means no shrinkage.
    beta : "auto" or float in [0, 1], default="auto"
        The weight of a class's own sample covariance against the pooled one. 0 pools fully as LDA
        does, and 1 keeps the classes apart as QDA does. If one of ``alpha`` and ``beta`` is
        fixed, the other is optimised.
    variant : {"full", "streamlined"}, default="full"
        Which mean variance scales the identity. "full" takes that of the partly pooled covariance,
        as Friedman does. "streamlined" takes that of ``target``.
    target : {"pooled", "class"}, default="pooled"
        The covariance that scales the identity in the streamlined variant.
    tied : bool, default=True
        Whether all classes use the mean of their optimal ``alpha`` and ``beta``.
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
        ``alpha`` is "auto". Beyond 500 samples and 500 features, "auto" tries the whole
        grid of ridge values only with full pooling, while True always tries them all.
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
    pooled_stream : bool, default=False
        Whether ``partial_fit`` and a Dask fit keep one covariance matrix for all classes, and not
        one for each. The classes are then pooled fully. It suits many classes of many features.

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
    alpha_, beta_ : ndarray of shape (n_classes,)
        The closed-form values. They describe the model only if ``selected_`` is "closed form".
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

    See Also
    --------
    LinPoolDiscriminant, BlendedDiscriminant, PanelDiscriminant

    References
    ----------
    E. Raninen and E. Ollila (2021). Coupled regularized sample covariance matrix estimator for
    multiple classes. https://doi.org/10.1109/TSP.2021.3118546

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from rda_shrink import CoupledRSCMDiscriminant
    >>> X, y = load_wine(return_X_y=True)
    >>> model = CoupledRSCMDiscriminant().fit(X[::2], y[::2])
    >>> model.score(X[1::2], y[1::2]) > 0.95
    True
    """

    def __init__(
        self,
        *,
        alpha: float | str = "auto",
        beta: float | str = "auto",
        variant: str = "full",
        target: str = "pooled",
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
        pooled_stream: bool = False,
    ) -> None:
        self.alpha = alpha
        self.beta = beta
        self.variant = variant
        self.target = target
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
        self.pooled_stream = pooled_stream

    def _recipe(self) -> Coupled:
        return coupled_recipe(self)

    @property
    def _mse_polynomial(self) -> Array | None:
        return model_of(self).record.closed_form.mse_polynomial


def inner_estimator(estimator: Any, **overrides: Any) -> ClosedFormDiscriminant:
    """The parameters of a blend's or a panel's ``estimator``, with those that it sets itself."""
    base = CoupledRSCMDiscriminant() if estimator is None else estimator
    if not isinstance(base, ClosedFormDiscriminant):
        raise ValueError(
            "estimator must be None, a CoupledRSCMDiscriminant or a LinPoolDiscriminant, "
            f"not {estimator!r}."
        )
    return view_of(base, vars(base) | overrides)
