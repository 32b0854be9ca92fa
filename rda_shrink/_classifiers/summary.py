"""A fitted classifier in words."""

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._core.arrays import Array
from .._core.blend.model import Blend
from .._core.model import Model
from .._core.scatter.base import Scatter

_LISTED = 8
_SELECTED = {
    "closed form": "Selected: the closed form.",
    "another ridge": "Selected by held-out log loss: another ridge than the closed form's.",
    "pooled": "Selected by held-out log loss: full pooling, in place of the closed form.",
    "tapered": "Selected by held-out log loss: a tapered estimate of bandwidth {bandwidth}.",
}


def describe(estimator: Any) -> str:
    """The summary of a closed-form classifier."""
    model = estimator._fitted()
    entries = {
        "Data": _data(estimator, model.details, model.scatter),
        "Priors": _priors(estimator, model),
        "Screening": _screening(model.details),
        "Covariances": _covariances(estimator, model),
        "Rule": _rule(model),
        "Left out": _left_out(model.details),
        "Features": _features(estimator),
    }
    return _page(estimator, entries)


def describe_blend(estimator: Any) -> str:
    """The summary of a blend."""
    blend = estimator._fitted()
    weights = (f"{weight:.2f}" for weight in blend.view_weights.values())
    entries = {
        "Data": _data(estimator, blend.details, blend.members[0].model.scatter),
        "Priors": _priors(estimator, blend),
        "Screening": _screening(blend.details),
        "Views": f"Weights on their log probabilities: {_listed(blend.view_weights, weights)}.",
        "Left out": _left_out(blend.details),
        "Features": _features(estimator),
    }
    return _page(estimator, entries)


def _page(estimator: Any, entries: dict[str, str]) -> str:
    """The estimator and its settings, then a wrapped paragraph under each heading."""
    paragraphs = (
        textwrap.fill(
            text,
            88,
            initial_indent=f"{heading:13}",
            subsequent_indent=" " * 13,
            break_on_hyphens=False,
        )
        for heading, text in entries.items()
    )
    return "\n".join([repr(estimator), *paragraphs])


def _listed(names: Iterable[Any], values: Iterable[str]) -> str:
    """Names with their values, and how many more there are than fit."""
    items = [f"{_name(name)} ({value})" for name, value in zip(names, values, strict=True)]
    more = f", and {len(items) - _LISTED:,} more" if len(items) > _LISTED else ""
    return ", ".join(items[:_LISTED]) + more


def _name(name: Any) -> str:
    return str(name) if str(name).isprintable() else repr(str(name))


def _count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def _data(estimator: Any, details: dict[str, Array], scatter: Scatter) -> str:
    """The rows, features and classes."""
    marginals = scatter.marginals
    counts = details.get("class_rows", marginals.counts).round().astype(int)
    noun = "weighted row" if details.get("weighted") else "row"
    if "class_rows" not in details and not marginals.whole:
        noun = "effective row"
    groups = f" in {_count(int(details['n_groups']), 'group')}" if "n_groups" in details else ""
    constant = np.count_nonzero(scatter.scaling.inverse == 0)
    return (
        f"{_count(counts.sum(), noun)}{groups}, {_count(estimator.n_features_in_, 'feature')}"
        f"{f' ({constant:,} taken as constant)' if constant else ''}, {len(counts):,} classes: "
        f"{_listed(estimator.classes_, (f'{n:,}' for n in counts))}."
    )


def _priors(estimator: Any, model: Model | Blend) -> str:
    """Where the priors came from."""
    if model.priors is None:
        return "The classes' shares."
    return f"Given: {_listed(estimator.classes_, (f'{prior:.3g}' for prior in model.priors))}."


def _screening(details: dict[str, Array]) -> str:
    """What screening found."""
    if not details.get("screened"):
        return "Not done."
    kinds = {
        "copies": ("duplicate", "merged"),
        "interpolated": ("interpolated sample", "excluded"),
        "outliers": ("outlier", "excluded"),
        "flattened": ("nearly constant feature", "treated as constant"),
    }
    found = [
        f"{_count(n, noun)} {fate}"
        for kind, (noun, fate) in kinds.items()
        if (n := len(details.get(kind, ())))
    ]
    if "groups" in details:
        found.append(f"replicates joined into {_count(details['groups'].max() + 1, 'group')}")
    if "n_clusters" in details:
        found.append(f"{details['n_clusters']:,} tight clusters fitted as independent samples")
    if "missing_code" in details:
        found.append(f"the value {details['missing_code']:g} looks like a code for missing")
    text = "; ".join(found) or "no duplicates, interpolated samples, replicates or outliers found"
    return f"{text[0].upper()}{text[1:]}."


def _span(values: Array) -> str:
    low, high = (f"{value:.3g}" for value in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def _covariances(estimator: Any, model: Model) -> str:
    details, seen = model.details, model.shares > 0
    own = model.weights.diagonal[seen]
    others = model.weights.times(np.ones(len(seen)))[seen] - own
    sentences = [_SELECTED[estimator.selected_].format(bandwidth=details.get("bandwidth"))]
    if "alpha" in details:
        alpha, beta = _span(details["alpha"][seen]), _span(details["beta"][seen])
        verb = "has" if estimator.selected_ == "closed form" else "had"
        sentences.append(f"The closed form {verb} alpha {alpha} and beta {beta}.")
    ridge = _span(estimator.ridge_[seen])
    factors = details["ridge_factor"][seen]
    moved = "" if (factors == 1).all() else f" ({_span(factors)} times the MSE-optimal one)"
    sentences.append(
        f"In use: weight {_span(own)} on a class's own sample covariance and {_span(others)} on "
        f"the others; ridge {ridge}{moved}."
    )
    return " ".join(sentences)


def _rule(model: Model) -> str:
    tails = (
        "Gaussian" if model.dof == np.inf else f"Student t with {model.dof:,.1f} degrees of freedom"
    )
    offsets = f", class offsets {_span(model.class_offsets)}" if model.class_offsets.any() else ""
    sizes = "" if model.class_sizes is None else " Distances are corrected for class size."
    doubt = " The probabilities are not calibrated." if model.details.get("uncalibrated") else ""
    return f"{tails}; temperature {model.temperature:.3g}{offsets}.{sizes}{doubt}"


def _left_out(details: dict[str, Array]) -> str:
    """The left-out accuracy, and what it is."""
    if "left_out_score" not in details:
        return "No estimate of accuracy."
    unit = "groups" if "n_groups" in details else "samples"
    return (
        f"Accuracy {details['left_out_score']:.1%} on training {unit} held out in turn. They also "
        "guided the fit, so this can be optimistic."
    )


def _features(estimator: Any) -> str:
    """The most important features, by name."""
    importances = estimator.feature_importances_
    leading = np.argsort(-importances, kind="stable")[:_LISTED]
    names = getattr(estimator, "feature_names_in_", None)
    names = [f"x{j}" for j in leading] if names is None else names[leading]
    return f"By importance: {_listed(names, (f'{v:.1%}' for v in importances[leading]))}."
