"""A fitted classifier in words."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._core.arrays import Array
from .._core.blend.model import Blend
from .._core.discriminant import Discriminant
from .._core.impute.prepare import Imputation
from .._core.record import Facts
from .._core.rule.density import MOST_DOF
from .._core.rule.interval import held_out_interval

IMPUTATIONS = {"regression": "by regression", "minimum": "with each feature's minimum"}
_WILD = {
    "auto": "New values far outside the training range are clipped, unless that takes their "
    "sample away from every class.",
    "clip": "New values far outside the training range are clipped.",
    "replace": "New values far outside the training range are treated as missing.",
    "keep": "New values far outside the training range are kept as they are.",
}
_LISTED = 8
# For each of `Facts.counts`: what it counts, and what became of those.
_MISSING = {
    "empty_samples": ("sample", "{} without any value excluded"),
    "empty_features": ("feature", "{} without any value ignored"),
    "absent": ("feature", "{} missing in all or most of a class"),
}
_FLAWS = {
    "duplicates": ("duplicate", "{} merged"),
    "interpolated": ("interpolated sample", "{} excluded"),
    "outliers": ("outlier", "{} excluded"),
    "flattened": ("nearly constant feature", "{} treated as constant"),
    "replicates": ("group", "replicates joined into {}"),
    "clusters": ("tight cluster", "{} fitted as independent samples"),
}
_COUNTED = (*list(_MISSING)[:2], *list(_FLAWS)[:4])  # the fit lists each of these
_SELECTED = {
    "closed form": "Selected: the closed form.",
    "another ridge": "Selected by held-out log loss: another ridge than the closed form's.",
    "pooled": "Selected by held-out log loss: full pooling, in place of the closed form.",
    "tapered": "Selected by held-out log loss: a tapered estimate of bandwidth {bandwidth}.",
}


def describe(estimator: Any, model: Discriminant | Blend) -> str:
    """The summary of a closed-form classifier, a blend or a panel."""
    facts = facts_of(estimator, model)
    return "\n".join([facts.title, *paragraphs(entries_of(facts, model, estimator.classes_))])


def facts_of(estimator: Any, model: Discriminant | Blend) -> Facts:
    """What the summary says of a fit, beyond what a trimmed model still shows."""
    record, imputation = model.record, model.imputation
    census, found, results = record.census, record.findings, record.results
    scatter = (model.members[0].model if isinstance(model, Blend) else model).scatter
    unit = "weighted sample" if census.weighted else "sample"
    if census.class_counts is None and not scatter.marginals.whole:
        unit = "effective sample"
    sizes = scatter.counts if census.class_counts is None else census.class_counts
    numbered = vars(imputation) | vars(found)
    counts = {name: len(numbered[name]) for name in _COUNTED if numbered[name] is not None}
    counts["absent"] = 0 if found.absent is None else len(np.unique(found.absent[:, 1]))
    counts["replicates"] = 0 if found.replicates is None else int(found.replicates.max()) + 1
    if model.features is None:
        values = estimator.feature_importances_
        leading = np.argsort(-values, kind="stable")[:_LISTED]
    else:
        leading, values = estimator.order_, estimator.selection_frequency_
    facts = Facts(
        title=repr(estimator),
        class_counts=sizes.round().astype(int).tolist(),
        unit=unit,
        n_groups=census.n_groups or 0,
        n_features=estimator.n_features_in_,
        n_columns=estimator.n_features_in_,
        n_constant=int(np.count_nonzero(scatter.scaling.inverse == 0)),
        screened=found.screened,
        counts=counts | {"clusters": found.n_clusters or 0},
        missing_code=found.missing_code,
        uncalibrated=bool(record.choice.uncalibrated),
        accuracy=results.accuracy,
        size=results.size,
        n_folds=[] if results.n_folds is None else results.n_folds.tolist(),
        leading=list(map(str, feature_names(estimator, leading))),
        values=values[leading].tolist(),
    )
    if isinstance(model, Blend):
        return facts
    inner, seen = getattr(estimator, "estimator_", estimator), model.shares > 0
    spans = vars(record.closed_form) | {"ridge": inner.ridge_, "factor": inner.ridge_factor_}
    names = [name for name in ("alpha", "beta", "ridge", "factor") if spans[name] is not None]
    spans = {name: np.quantile(spans[name][seen], [0, 1]).tolist() for name in names}
    return replace(facts, selected=inner.selected_, bandwidth=record.choice.bandwidth, spans=spans)


def entries_of(facts: Facts, model: Discriminant | Blend, classes: Sequence[Any]) -> dict[str, str]:
    if isinstance(model, Blend):
        weights = _listed(model.view_weights, (f"{w:.2f}" for w in model.view_weights.values()))
        fitted = {"Views": f"Weights on log probabilities: {weights}."}
    else:
        fitted = {"Covariances": _covariances(facts, model), "Decision": _rule(facts, model)}
    is_panel = model.features is not None
    return {
        "Data": _data(facts, classes),
        "Priors": priors_entry(model.priors, classes),
        "Missing": _missing(facts, model.imputation),
        "Screening": screening_text(facts),
        "Wild values": _WILD[model.imputation.wild] if model.imputation.bounds is not None else "",
        **fitted,
        "Held out": _left_out(facts, is_panel),
        "Features": _features(facts, is_panel),
    }


def paragraphs(entries: dict[str, str]) -> list[str]:
    """A wrapped paragraph under each heading that has some text."""
    wrap = partial(textwrap.fill, width=88, subsequent_indent=" " * 13, break_on_hyphens=False)
    return [wrap(text, initial_indent=f"{name:13}") for name, text in entries.items() if text]


def _listed(names: Iterable[Any], values: Iterable[str], most: int = _LISTED) -> str:
    """Names with their values, and how many more there are than fit."""
    items = [f"{_name(name)} ({value})" for name, value in zip(names, values, strict=True)]
    more = f", and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def _name(name: Any) -> str:
    return str(name) if str(name).isprintable() else repr(str(name))


def _count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def _data(facts: Facts, classes: Sequence[Any]) -> str:
    groups = f" in {_count(facts.n_groups, 'group')}" if facts.n_groups else ""
    features = _count(facts.n_features, "feature")
    if facts.n_columns != facts.n_features:
        features += f" encoded as {facts.n_columns:,} columns"
    if facts.n_constant:
        features += f" ({facts.n_constant:,} taken as constant)"
    return (
        f"{_count(sum(facts.class_counts), facts.unit)}{groups}, {features}, {len(classes):,} "
        f"classes: {_listed(classes, (f'{n:,}' for n in facts.class_counts))}."
    )


def priors_entry(priors: Array | None, classes: Sequence[Any]) -> str:
    if priors is None:
        return "The class proportions."
    return f"Given: {_listed(classes, (f'{prior:.3g}' for prior in priors))}."


def _found(facts: Facts, kinds: dict[str, tuple[str, str]]) -> list[str]:
    counts = {name: n for name in kinds if (n := facts.counts.get(name))}
    return [kinds[name][1].format(_count(n, kinds[name][0])) for name, n in counts.items()]


def _missing(facts: Facts, imputation: Imputation) -> str:
    """What was imputed in training; nothing if the samples were complete."""
    done = _found(facts, _MISSING)
    if imputation.method and (n := imputation.n_imputed):
        done.insert(0, f"{_count(n, 'value')} imputed {IMPUTATIONS[imputation.method]}")
    return f"{'; '.join(done)}." if done else ""


def screening_text(facts: Facts) -> str:
    if not facts.screened:
        return "Not done."
    found = _found(facts, _FLAWS)
    if facts.missing_code is not None:
        found.append(f"the value {facts.missing_code:g} looks like a code for missing")
    text = "; ".join(found) or "no duplicates, interpolated samples, replicates or outliers found"
    return f"{text[0].upper()}{text[1:]}."


def _span(values: Any) -> str:
    low, high = (f"{value:.3g}" for value in (min(values), max(values)))
    return low if low == high else f"{low} to {high}"


def _covariances(facts: Facts, model: Discriminant) -> str:
    seen, spans = model.shares > 0, {name: _span(values) for name, values in facts.spans.items()}
    own = model.shrinkage.diagonal[seen]
    others = model.shrinkage.times(np.ones(len(seen)))[seen] - own
    sentences = [_SELECTED[facts.selected].format(bandwidth=facts.bandwidth)]
    if "alpha" in spans and "beta" in spans:
        verb = "has" if facts.selected == "closed form" else "had"
        sentences.append(f"The closed form {verb} alpha {spans['alpha']} and beta {spans['beta']}.")
    moved = f" ({spans['factor']} times the MSE-optimal one)"
    sentences.append(
        f"In use: weight {_span(own)} on a class's own sample covariance and {_span(others)} on "
        f"the others; ridge {spans['ridge']}{'' if facts.spans['factor'] == [1, 1] else moved}."
    )
    return " ".join(sentences)


def _rule(facts: Facts, model: Discriminant) -> str:
    tails = f"Student t with {model.dof:,.1f} degrees of freedom"
    if model.dof == np.inf or np.isclose(model.dof, MOST_DOF):
        tails = "Gaussian tails"
    offsets = f", class offsets {_span(model.class_offsets)}" if model.class_offsets.any() else ""
    sizes = (
        "" if model.class_sizes is None else " Mahalanobis distances are corrected for class size."
    )
    doubt = " The probabilities are not calibrated." if facts.uncalibrated else ""
    return f"{tails}; temperature {model.temperature:.3g}{offsets}.{sizes}{doubt}"


def _left_out(facts: Facts, is_panel: bool) -> str:
    """The held-out accuracy, how unsure it is, and how it was measured."""
    if facts.accuracy is None:
        return "No estimate of accuracy."
    text = f"Accuracy {facts.accuracy:.1%}"
    if facts.size is None:  # as in a model of 0.4
        text += " on held-out training samples"
    else:
        low, high = held_out_interval(facts.accuracy, facts.size)
        methods = [f"{n} folds" if n else "leave-one-out" for n in facts.n_folds]
        text += f" (95% interval {low:.0%} to {high:.0%}), by {' and '.join(methods)}"
    if facts.n_groups:
        text += ", with each group held out whole"
    if facts.other_priors:
        text += ", under the priors of the fit"
    if is_panel:
        return f"{text}. Each fold selected the features again."
    return f"{text}. The held-out samples also guided the fit, so this can be optimistic."


def _features(facts: Facts, is_panel: bool) -> str:
    """The most important features, or the whole panel with how stable it is."""
    if not is_panel:
        return f"By importance: {_listed(facts.leading, (f'{v:.1%}' for v in facts.values))}."
    n, values = len(facts.leading), (f"{value:.0%}" for value in facts.values)
    return (
        f"A panel of {n:,}, best first, with the proportion of the folds that chose each: "
        f"{_listed(facts.leading, values, n)}. Correlated features "
        "stand in for each other, so other panels may do as well."
    )


def feature_names(estimator: Any, columns: Array) -> list[str]:
    """The names of some columns of X, or scikit-learn's x0, x1, ... if it had none."""
    names = getattr(estimator, "feature_names_in_", None)
    return [f"x{j}" for j in columns] if names is None else list(names[columns])
