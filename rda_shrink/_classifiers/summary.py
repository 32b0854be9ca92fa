"""A fitted classifier in words."""

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._core.arrays import Array
from .._core.blend.model import Blend
from .._core.discriminant import Discriminant
from .._core.impute.prepare import Imputation
from .._core.model import Model
from .._core.record import Census, Record
from .._core.rule.density import MOST_DOF
from .._core.rule.interval import held_out_interval
from .._core.samples.screening import Findings
from .._core.scatter.base import Scatter

IMPUTATIONS = {"regression": "by regression", "minimum": "with each feature's minimum"}
_WILD = {
    "auto": "New values far outside the training range are clipped, unless that takes their "
    "sample away from every class.",
    "clip": "New values far outside the training range are clipped.",
    "replace": "New values far outside the training range are treated as missing.",
    "keep": "New values far outside the training range are kept as they are.",
}
_LISTED = 8
_SELECTED = {
    "closed form": "Selected: the closed form.",
    "another ridge": "Selected by held-out log loss: another ridge than the closed form's.",
    "pooled": "Selected by held-out log loss: full pooling, in place of the closed form.",
    "tapered": "Selected by held-out log loss: a tapered estimate of bandwidth {bandwidth}.",
}


def describe(estimator: Any, model: Discriminant | Blend, n_features: int | None = None) -> str:
    """The summary of a closed-form classifier or a blend.

    ``n_features`` is the number of features before categories were encoded, if any were.
    """
    if isinstance(model, Blend):
        weights = _listed(model.view_weights, (f"{w:.2f}" for w in model.view_weights.values()))
        first = model.members[0].model
        fitted = {"Views": f"Weights on log probabilities: {weights}."}
    else:
        first = model
        inner = getattr(estimator, "estimator_", estimator)  # a panel's classifier
        fitted = {"Covariances": _covariances(inner, model), "Decision": _rule(model)}
    entries = {
        "Data": _data(estimator, model.record.census, first.scatter, n_features),
        "Priors": _priors(estimator, model),
        "Missing": _missing(model.imputation, model.record.findings),
        "Screening": screening_text(model.record.findings),
        "Wild values": _WILD[model.imputation.wild] if model.imputation.bounds is not None else "",
        **fitted,
        "Held out": _left_out(model.record),
        "Features": _features(estimator) if model.features is None else _panel(estimator),
    }
    return "\n".join([repr(estimator), *paragraphs(entries)])


def paragraphs(entries: dict[str, str]) -> list[str]:
    """A wrapped paragraph under each heading that has some text."""
    return [
        textwrap.fill(
            text,
            88,
            initial_indent=f"{heading:13}",
            subsequent_indent=" " * 13,
            break_on_hyphens=False,
        )
        for heading, text in entries.items()
        if text
    ]


def _listed(names: Iterable[Any], values: Iterable[str], most: int = _LISTED) -> str:
    """Names with their values, and how many more there are than fit."""
    items = [f"{_name(name)} ({value})" for name, value in zip(names, values, strict=True)]
    more = f", and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def _name(name: Any) -> str:
    return str(name) if str(name).isprintable() else repr(str(name))


def _count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def _data(estimator: Any, samples: Census, scatter: Scatter, n_features: int | None) -> str:
    """The samples, features and classes."""
    marginals = scatter.marginals
    counts = marginals.counts if samples.class_counts is None else samples.class_counts
    counts = counts.round().astype(int)
    noun = "weighted sample" if samples.weighted else "sample"
    if samples.class_counts is None and not marginals.whole:
        noun = "effective sample"
    groups = f" in {_count(samples.n_groups, 'group')}" if samples.n_groups else ""
    constant = np.count_nonzero(scatter.scaling.inverse == 0)
    features = _count(n_features or estimator.n_features_in_, "feature")
    if n_features not in (None, estimator.n_features_in_):
        features += f" encoded as {estimator.n_features_in_:,} columns"
    return (
        f"{_count(counts.sum(), noun)}{groups}, {features}"
        f"{f' ({constant:,} taken as constant)' if constant else ''}, {len(counts):,} classes: "
        f"{_listed(estimator.classes_, (f'{n:,}' for n in counts))}."
    )


def _priors(estimator: Any, model: Model) -> str:
    """Where the priors came from."""
    if model.priors is None:
        return "The class proportions."
    return f"Given: {_listed(estimator.classes_, (f'{prior:.3g}' for prior in model.priors))}."


def _missing(imputation: Imputation, findings: Findings) -> str:
    """What was imputed in training; nothing if the samples were complete."""
    done = []
    if imputation.method and imputation.n_imputed:
        done.append(
            f"{_count(imputation.n_imputed, 'value')} imputed {IMPUTATIONS[imputation.method]}"
        )
    if imputation.empty_samples is not None:
        done.append(f"{_count(len(imputation.empty_samples), 'sample')} without any value excluded")
    if imputation.empty_features is not None:
        done.append(
            f"{_count(len(imputation.empty_features), 'feature')} without any value ignored"
        )
    if findings.absent is not None and (n := len(np.unique(findings.absent[:, 1]))):
        done.append(f"{_count(n, 'feature')} missing in all or most of a class")
    return "; ".join(done) + "." * bool(done)


def screening_text(findings: Findings) -> str:
    """What screening found."""
    if not findings.screened:
        return "Not done."
    kinds = [
        (findings.duplicates, "duplicate", "merged"),
        (findings.interpolated, "interpolated sample", "excluded"),
        (findings.outliers, "outlier", "excluded"),
        (findings.flattened, "nearly constant feature", "treated as constant"),
    ]
    found = [
        f"{_count(len(numbers), noun)} {fate}"
        for numbers, noun, fate in kinds
        if numbers is not None and len(numbers)
    ]
    if findings.replicates is not None:
        found.append(f"replicates joined into {_count(findings.replicates.max() + 1, 'group')}")
    if findings.n_clusters:
        found.append(f"{findings.n_clusters:,} tight clusters fitted as independent samples")
    if findings.missing_code is not None:
        found.append(f"the value {findings.missing_code:g} looks like a code for missing")
    text = "; ".join(found) or "no duplicates, interpolated samples, replicates or outliers found"
    return f"{text[0].upper()}{text[1:]}."


def _span(values: Array) -> str:
    low, high = (f"{value:.3g}" for value in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def _covariances(estimator: Any, model: Discriminant) -> str:
    shrinkage, choice, seen = model.record.closed_form, model.record.choice, model.shares > 0
    own = model.shrinkage.diagonal[seen]
    others = model.shrinkage.times(np.ones(len(seen)))[seen] - own
    sentences = [_SELECTED[estimator.selected_].format(bandwidth=choice.bandwidth)]
    if shrinkage.alpha is not None and shrinkage.beta is not None:
        alpha, beta = _span(shrinkage.alpha[seen]), _span(shrinkage.beta[seen])
        verb = "has" if estimator.selected_ == "closed form" else "had"
        sentences.append(f"The closed form {verb} alpha {alpha} and beta {beta}.")
    ridge = _span(estimator.ridge_[seen])
    factors = estimator.ridge_factor_[seen]
    moved = "" if (factors == 1).all() else f" ({_span(factors)} times the MSE-optimal one)"
    sentences.append(
        f"In use: weight {_span(own)} on a class's own sample covariance and {_span(others)} on "
        f"the others; ridge {ridge}{moved}."
    )
    return " ".join(sentences)


def _rule(model: Discriminant) -> str:
    tails = f"Student t with {model.dof:,.1f} degrees of freedom"
    if model.dof == np.inf or np.isclose(model.dof, MOST_DOF):
        tails = "Gaussian tails"
    offsets = f", class offsets {_span(model.class_offsets)}" if model.class_offsets.any() else ""
    sizes = (
        "" if model.class_sizes is None else " Mahalanobis distances are corrected for class size."
    )
    doubt = " The probabilities are not calibrated." if model.record.choice.uncalibrated else ""
    return f"{tails}; temperature {model.temperature:.3g}{offsets}.{sizes}{doubt}"


def _left_out(record: Record) -> str:
    """The held-out accuracy, how unsure it is, and how it was measured."""
    results = record.results
    if results.accuracy is None:
        return "No estimate of accuracy."
    text = f"Accuracy {results.accuracy:.1%}"
    if results.size is None or results.n_folds is None:  # as in a model of 0.4
        text += " on held-out training samples"
    else:
        low, high = held_out_interval(results.accuracy, results.size)
        methods = [f"{n} folds" if n else "leave-one-out" for n in results.n_folds]
        text += f" (95% interval {low:.0%} to {high:.0%}), by {' and '.join(methods)}"
    if record.census.n_groups:
        text += ", with each group held out whole"
    if record.panel.order is not None:
        return f"{text}. Each fold selected the features again."
    return f"{text}. The held-out samples also guided the fit, so this can be optimistic."


def _features(estimator: Any) -> str:
    """The most important features, by name."""
    importances = estimator.feature_importances_
    leading = np.argsort(-importances, kind="stable")[:_LISTED]
    values = (f"{value:.1%}" for value in importances[leading])
    return f"By importance: {_listed(feature_names(estimator, leading), values)}."


def _panel(estimator: Any) -> str:
    """The whole panel, with how stable it is."""
    order = estimator.order_
    values = (f"{value:.0%}" for value in estimator.selection_frequency_[order])
    return (
        f"A panel of {len(order):,}, best first, with the proportion of the folds that chose each: "
        f"{_listed(feature_names(estimator, order), values, len(order))}. Correlated features "
        "stand in for each other, so other panels may do as well."
    )


def feature_names(estimator: Any, columns: Array) -> list[str]:
    """The names of some columns of X, or scikit-learn's x0, x1, ... if it had none."""
    names = getattr(estimator, "feature_names_in_", None)
    return [f"x{j}" for j in columns] if names is None else list(names[columns])
