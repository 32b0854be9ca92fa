"""Discriminant analysis on coupled regularised sample covariances."""

from .._core.arrays import Array
from .._core.weights.recipes import Coupled
from .._validation.options import COUPLED_ADVICE, coupled_recipe
from .._validation.priors import Priors
from .closed_form import ClosedFormDiscriminant
from .discriminant import CoupledParametersMixin


class CoupledRSCMDiscriminant(ClosedFormDiscriminant, CoupledParametersMixin):
    """Regularised discriminant analysis, with its two parameters in closed form.

    Class k's covariance is ``alpha (beta S_k + (1 - beta) S) + r_k I``, where S is the pooled
    sample covariance, and (alpha, beta) minimise the estimated mean squared error.

    Parameters
    ----------
    alpha : "auto" or float in [0, 1], default="auto"
        Weight of the sample covariances against the scaled identity.
    beta : "auto" or float in [0, 1], default="auto"
        Weight of a class's own sample covariance against the pooled one. Fixing one of
        ``alpha`` and ``beta`` optimises the other.
    variant : {"full", "streamlined"}, default="full"
        "full" scales the identity like the mixed covariance, as Friedman does.
        "streamlined" scales it like ``target``.
    target : {"pooled", "class"}, default="pooled"
        The covariance that scales the identity in the streamlined variant.
    tied : bool, default=True
        Give every class the mean of the classes' alpha and beta.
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
        log loss. "auto" does so if ``standardize`` is on and ``alpha`` is "auto". Beyond 500
        samples and 500 features, it tries the whole grid of ridges only with full pooling, and
        one ridge without. True tries them all.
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
    alpha_, beta_ : ndarray of shape (n_classes,)
        The closed form's. They describe the model in use only if ``selected_`` says so.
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
    E. Raninen and E. Ollila, IEEE Transactions on Signal Processing, 2021.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from rda_shrink import CoupledRSCMDiscriminant
    >>> X, y = load_wine(return_X_y=True)
    >>> model = CoupledRSCMDiscriminant().fit(X[::2], y[::2])
    >>> model.score(X[1::2], y[1::2]) > 0.95
    True
    """

    _singular_advice = COUPLED_ADVICE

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

    def _recipe(self) -> Coupled:
        return coupled_recipe(self)

    @property
    def _mse_polynomial(self) -> Array | None:
        return self._fitted().record.shrinkage.mse_polynomial
