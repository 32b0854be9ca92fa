"""rda-shrink fit."""

import argparse
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.model_selection import GroupKFold

from .. import CoupledRSCMDiscriminant
from .._classifiers.base import model_of
from .._classifiers.summary import IMPUTATIONS, paragraphs
from .._core.analysis import Analysis
from .._core.arrays import Array
from .._core.blend.model import Blend
from .._core.preprocessing.logarithm import Logarithm
from .._core.trimming import n_samples_held, trimmed, without_samples
from .._files.cells import count, quoted
from .._files.dataset import Dataset
from .._files.new.columns import Columns
from .._files.writing import replace_file
from .._storage.model_file import ModelFile
from ..study._decision import held_out_scores
from ..study._fill import fill_split
from ..study._methods import BASELINE, CLOSED_FORM, default_estimators
from .analysis import priors_text, steps_text, target_doubts, target_text
from .options import METHODS
from .outputs import check_output
from .panel import fit_panel, panel_text
from .reading import read_training, reading_options, say, warn
from .whole_fit import Training, WholeFit

_TABLES = (".csv", ".tsv", ".xls", ".xlsx")


def run_fit(options: argparse.Namespace) -> None:
    """Fit a classifier to a file, and write the model file."""
    check_output("--output", options.output, None, options.file, options.metadata)
    if options.output.suffix.lower() in _TABLES:
        raise ValueError(
            f"--output of fit is a model file, not a table. Name it {options.output.stem}.model."
        )
    stored = fit_table(options)
    replace_file(options.output, content := stored.verified_bytes())
    print(f"\n{stored.summary}\n")
    print(f"Wrote the model to {options.output} ({np.ceil(len(content) / 1000):,.0f} kB).")
    say([*_needs(stored), _holdings(stored)])


def fit_table(options: argparse.Namespace) -> ModelFile:
    """Read the training file, fit what the flags ask for, and warn of what the fit finds."""
    method = options.method or "coupled"
    name = METHODS[method]
    if name == BASELINE and options.wild not in ("auto", "keep"):
        raise ValueError(
            f"--wild {options.wild} does not apply to --method cv-rda, which keeps every value."
        )
    if options.features and name not in CLOSED_FORM:
        raise ValueError(f"--features needs --method coupled or linpool, not {method}.")
    data, analysis = read_training(options)
    training = Training.of(data, analysis)
    estimator = CoupledRSCMDiscriminant() if name == BASELINE else default_estimators()[name]
    estimator.set_params(wild=options.wild)
    if analysis.features:
        print(panel_text(fitted := fit_panel(estimator, analysis.features, training)))
    else:
        fitted = WholeFit(estimator, training)
    warn(fitted.doubts)
    classes = fitted.estimator.classes_.tolist()
    if name == BASELINE:
        decider, X, summary = _search(training)
        summary = " ".join([summary, *priors_text(analysis.priors, classes)])
    else:
        decider, X, summary = fitted.estimator, training.X, fitted.summary(analysis.priors)
    threshold, aim = _threshold(decider, X, data, analysis)
    stored = ModelFile(
        method,
        summary,
        classes,
        reading_options(options),
        Columns.of(data),
        training.encoder.categories,
        trimmed(fitted.model),
        without_samples(model_of(decider)) if name == BASELINE else None,
        training.steps,
        analysis,
        threshold,
    ).with_priors(analysis.priors)
    added = paragraphs({"Preparation": _preparation(analysis, training), "Threshold": aim})
    return replace(stored, summary="\n".join([summary, *added])).narrowed()


def _search(training: Training) -> tuple[Any, Array, str]:
    """Cross-validated RDA, the imputed samples that it was fitted to, and its summary."""
    search, data = default_estimators()[BASELINE], training.data
    if data.groups is not None:
        search.set_params(cv=GroupKFold(min(10, len(set(data.groups)))))
    X, _, fill, _ = fill_split(training.X, data.y, data.groups, training.X[:1])
    best = search.fit(X, data.y, groups=data.groups).best_params_
    summary = (
        f"Friedman's RDA at alpha {best['alpha']:g} and beta {best['beta']:g}, chosen by "
        "cross-validation."
    )
    if fill:
        summary += f" Missing values were imputed {IMPUTATIONS[fill]}."
    return search, X, summary


def _threshold(
    decider: Any, X: Array, data: Dataset, analysis: Analysis
) -> tuple[float | None, str]:
    """The threshold that the analysis asks for, if any, and what it gives on held-out samples."""
    if (target := analysis.target) is None or (positive := analysis.positive) is None:
        return None, ""
    classes, codes = np.unique(data.y, return_inverse=True)
    scores, truth = held_out_scores(decider, X, codes, data.groups, positive)
    threshold = target.threshold(scores, truth)
    sizes = np.bincount(np.where(truth, positive, 1 - positive))
    warn(target_doubts(analysis, classes.tolist(), sizes))
    called = scores >= threshold
    return threshold, (
        f"Set for {target_text(target)}. The held-out training samples, which set it, have a "
        f"sensitivity of {called[truth].mean():.1%} and a specificity of "
        f"{1 - called[~truth].mean():.1%} for {quoted(classes[positive])}."
    )


def _preparation(analysis: Analysis, training: Training) -> str:
    sentences = steps_text(analysis)
    for step in training.steps:
        if isinstance(step, Logarithm):
            sentences.append(f"That applied to {count((step.scales > 0).sum(), 'feature')}.")
    return " ".join(sentences)


def _needs(stored: ModelFile) -> list[str]:
    """Which columns a new file must have for a panel."""
    if not stored.analysis.features:
        return []
    n = len(stored.columns.names)
    if stored.analysis.normalize:
        return [f"New files need all {n:,} features, since --normalize uses every one."]
    if stored.columns.header is None:
        return ["New files need every column, since without a header they are matched by position."]
    return [f"New files need only the panel's {count(n, 'column')}."]


def _holdings(stored: ModelFile) -> str:
    """What the file gives away of the training data."""
    model, advice = stored.model, "Share it only as you would share the data."
    if n := max(n_samples_held(each) for each in (model, stored.baseline) if each):
        return f"It holds {count(n, 'training sample')}, which prediction needs. {advice}"
    if isinstance(model, Blend) and any(member.name == "ranks" for member in model.members):
        return (
            "It holds no whole training sample, but it holds each feature's sorted training "
            f"values, which prediction needs. {advice}"
        )
    return "It holds no training samples, only summaries such as class means and covariances."
