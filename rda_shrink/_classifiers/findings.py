"""What a classifier tells beyond its predictions: screening, held-out results, contributions."""

from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils import Bunch

from .._core.arrays import Array, require_memory
from .._core.contributions import contributions
from .._core.samples.screening import Screened, unscreened
from .._core.samples.table import weigh
from .._updates import snapshot, view_of
from .._validation.columns import check_groups
from .._validation.labels import Priors
from .._validation.samples import is_dask
from .alerts import absent_by_class, warn_of_order
from .base import model_of, on_samples, prepared
from .summary import describe

Self = TypeVar("Self")


class FindingsMixin:
    """Screening, imputation, the held-out results and typicality, for a `BaseClassifier`."""

    classes_: Array
    n_features_in_: int

    def __sklearn_tags__(self: Any) -> Any:
        tags = super().__sklearn_tags__()  # type: ignore[misc]
        tags.input_tags.allow_nan = self._allows_nan()
        return tags

    def _check_grouped(self: Any, X: Any, y: Any, sample_weight: Any, groups: Any) -> Screened:
        values, codes, weights = self._check_training(X, y, sample_weight)
        members = check_groups(groups, len(codes))
        warn_of_order(X, groups=groups)
        samples = weigh(values, codes, len(self.classes_), weights, members, self._allows_nan())
        return unscreened(samples, None if weights is None else weights > 0)

    @on_samples
    def typicality(self, X: ArrayLike) -> Array:
        """A p-value for each sample, which is low if the sample is unlike every class.

        It is the proportion of held-out training samples that lie at least as far from their
        nearest class as this one, relative to the spread of that class, counting the sample itself.
        So about 5% of the samples from the training population have at most 0.05, and m held-out
        samples allow no value below 1 / (m + 1). Missing values are imputed first. Wild values are
        left as they are, so this finds a mistyped value that a prediction would only clip.
        A sample that has no value at all gets NaN.
        """
        model, samples = prepared(self, X, treat_wild=False)
        return model.typicality(samples)

    def with_priors(self: Self, priors: Priors) -> Self:
        """A fitted copy with other priors, as a refit with them would give. This one is unchanged.

        Use it where the classes' prevalence is not that of the training samples.

        Parameters
        ----------
        priors : "uniform", "balanced", mapping, array-like of shape (n_classes,) or None
            As the parameter ``priors``.

        Returns
        -------
        classifier : of the same class
            ``left_out_score_`` and ``left_out_proba_`` follow the new priors too, unless the model
            was stored by release 0.3 or earlier, which leaves the copy without them.
        """
        now: Any = snapshot(self)
        model = model_of(now)
        parameters = vars(clone(now).set_params(priors=priors))  # with its own `set_output`
        copy = view_of(now, vars(now) | parameters | {"classes_": now.classes_.copy()})
        copy._model, copy._pending = model.with_priors(copy._priors()), None
        return copy

    def summary(self) -> str:
        """A screen of text on what was fitted, found and chosen, to print or to quote."""
        return describe(now := snapshot(self), model_of(now))

    @property
    def imputation_(self) -> str | None:
        return model_of(self).imputation.method

    @property
    def wild_bounds_(self) -> Array | None:
        return model_of(now := snapshot(self)).wild_bounds(now.n_features_in_)

    @property
    def screening_(self) -> Bunch:
        """What was found in the training samples. Samples and features are numbered from 0.

        ``copies``, ``interpolated`` and ``outliers`` hold sample numbers.

        ``groups`` is None unless replicates were found. It then numbers each sample's group, with
        -1 for a sample that was not fitted. After a fit in memory, ``flattened`` numbers the nearly
        constant features that were treated as constant, ``empty_samples`` and ``empty_features``
        number those without any value, and ``absent`` maps a class's label to the numbers of the
        features that it mostly lacks.
        """
        findings = model_of(self).record.findings
        found = Bunch(
            groups=None if findings.replicates is None else findings.replicates.copy(),
            copies=findings.duplicates.astype(np.intp),
            interpolated=findings.interpolated.astype(np.intp),
            outliers=findings.outliers.astype(np.intp),
        )
        if findings.flattened is not None:
            found["flattened"] = findings.flattened.astype(np.intp)
        if findings.absent is not None:
            found["absent"] = absent_by_class(findings.absent, self.classes_)
            for name in ("empty_samples", "empty_features"):
                numbers = getattr(model_of(self).imputation, name)
                found[name] = np.array(() if numbers is None else numbers, dtype=np.intp)
        return found

    @property
    def left_out_score_(self) -> float:
        accuracy = model_of(self).record.results.accuracy
        if accuracy is None:
            raise AttributeError(
                "left_out_score_ needs a class of two or more samples, and a fit by this release."
            )
        return accuracy

    @property
    def left_out_proba_(self) -> Array:
        """Each training sample's probabilities under a model fitted without it, or its group.

        The shape is (n_samples, n_classes). A sample that was not held out has NaN, as in a
        forest's ``oob_decision_function_``: one of weight 0, an interpolated one, one that is
        all of its class, and in a large set all but a sample of 500 to 2,000.
        """
        model = model_of(self)
        record, census = model.record, model.record.census
        if census.n_samples is None or record.results.proba is None:
            raise AttributeError(
                "left_out_proba_ needs a fit on samples in memory, by this release. A stream does "
                "not number its samples, and has only left_out_score_."
            )
        n_samples, n_classes = census.n_samples, len(model.shares)
        require_memory(
            float(n_samples) * n_classes,
            f"left_out_proba_ of {n_samples:,} samples and {n_classes:,} classes",
            "left_out_score_ gives their accuracy.",
        )
        proba = np.full((n_samples, n_classes), np.nan)
        proba[census.held_out] = record.results.proba[census.slots]
        if record.results.outlier_proba is not None:
            proba[record.findings.outliers] = record.results.outlier_proba
        return proba


def feature_contributions(self: Any, X: ArrayLike, classes: Any = None) -> Any:
    """Each feature's signed part of the log odds of one class against another.

    A sample's parts sum to its log odds, less those at the training mean. For Gaussian
    densities they are Shapley values with that baseline. They are of the sample as it is
    predicted, after clipping and imputation. They explain the model, and show no causes.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_samples, n_features)
        Samples in memory.
    classes : pair of labels, default=None
        A positive part favours the first. None takes ``classes_[1]`` against ``classes_[0]``,
        or with more classes each sample's most probable against its runner-up.

    Returns
    -------
    contributions : ndarray of shape (n_samples, n_features), or a DataFrame if X is one
    """
    if is_dask(X):
        raise ValueError("feature_contributions needs X in memory. Call X.compute() first.")
    model, samples = prepared(now := snapshot(self), X)
    parts = contributions(model, samples.X, check_pair(classes, now.classes_))
    return like(X, model.widened(parts, now.n_features_in_), getattr(X, "columns", None))


def check_pair(classes: Any, labels: Array) -> Array | None:
    """None, or the (2, 1) numbers of two classes."""
    if classes is None:
        return None
    found = pd.Index(labels).get_indexer(list(classes)) if np.shape(classes) == (2,) else [-1]
    if min(found) < 0 or found[0] == found[1]:
        raise ValueError(f"classes must be two different labels of classes_, not {classes!r}.")
    return np.reshape(found, (2, 1))


def like(X: Any, values: Array, names: Any) -> Any:
    """A DataFrame of the same library and index if X is one, and otherwise the array."""
    if isinstance(X, pd.DataFrame):
        return pd.DataFrame(values, X.index, names)
    return type(X)(dict(zip(names, values.T, strict=True))) if hasattr(X, "columns") else values
