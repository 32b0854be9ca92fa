"""Gather the report's tables and figures, and fill in its template."""

import argparse
import platform
from dataclasses import dataclass
from importlib.metadata import version

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from ... import __version__
from ..._classifiers.summary import screening_text
from ..._core.arrays import Array
from ..._files.dataset import Dataset, count
from ...study._permutation import PermutationTest
from ...study._splits import Plan
from ...study._trial import Trial
from ..reading import WholeFit
from ..terminal import MEASURE_NAMES, blocks, failures, fills, p_text, permutation_text
from . import figures, samples
from .details import Details, gather
from .features import Feature, leading_features, top_size
from .projection import MAX_POINTS, project
from .references import Bibliography

_SELECTED = {
    "closed form": "the closed form",
    "another ridge": "the closed form with another ridge",
    "pooled": "the pooled covariance with a ridge",
}


@dataclass(frozen=True)
class Study:
    """All that `rda-shrink compare` found."""

    data: Dataset
    plan: Plan
    whole: WholeFit  # Coupled RSCM, fitted to all samples
    warnings: list[str]
    skipped: list[str]  # why a method was not run
    trials: list[Trial]
    results: pd.DataFrame
    test: PermutationTest | None = None


def render_report(study: Study, options: argparse.Namespace) -> str:
    """The page. Its details are those of Coupled RSCM, at the largest training proportion."""
    data, classes, results, whole = study.data, study.plan.classes, study.results, study.whole
    details = gather(study.plan, options.wild)
    features = leading_features(whole, details.importances)
    environment = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined
    )
    return environment.get_template("page.html").render(
        options=options,
        count=count,
        notes=[note[0].upper() + note[1:] for note in data.notes],
        warnings=study.warnings,
        blocks=blocks(results, data.groups is not None, options.measure, with_spread=True),
        failures=[*study.skipped, *failures(results)],
        methods=set(results["method"]),
        measure=MEASURE_NAMES[options.measure],
        test=study.test,
        p_value=study.test and p_text(study.test),
        test_text=study.test and permutation_text(study.test),
        classes=classes.tolist(),
        figures=_figures(study, details, features),
        limits={"points": MAX_POINTS, "classes": figures.MAX_DRAWN_CLASSES},
        confusion=samples.confusion(details, len(classes)),
        misclassified=samples.misclassified(details, data, classes),
        least_typical=samples.least_typical(details, data),
        n_samples=len(data.y),
        n_untested=len(data.y) - len(np.unique(details.samples)),
        n_features=data.X.shape[1],
        n_splits=len(details.importances),
        features=features,
        top_size=top_size(data.X.shape[1]),
        summary=whole.summary(),
        screening=screening_text(whole.model.record.findings),
        selected=_SELECTED[whole.estimator.selected_],
        selected_in_splits=[(_SELECTED[name], n) for name, n in details.selected.most_common()],
        categories=bool(whole.encoder.categories),
        fills=fills(results),
        references=Bibliography(),
        versions={"rda-shrink": __version__, "Python": platform.python_version()}
        | {name: version(name) for name in ("scikit-learn", "numpy", "scipy")},
    )


def _figures(study: Study, details: Details, features: list[Feature]) -> dict[str, str]:
    """The figures that the study allows, by the names under which they are saved."""
    plan, results = study.plan, study.results
    is_final = results["train_share"] == results["train_share"].max()
    final = results[is_final]
    drawn = {
        "accuracy": figures.spread(final, "accuracy"),
        "reliability": figures.reliability(details.confidence, details.predicted == details.truth),
    }
    if curves := _mean_curves([study.trials[i] for i in np.flatnonzero(is_final)]):
        drawn["auc"] = figures.spread(final, "roc_auc")
        drawn["roc"] = figures.roc(curves, final.groupby("method")["roc_auc"].mean())
    numbers, axes = project(*details.first, study.whole.estimator.screening_.outliers)
    if axes:
        drawn["projection"] = figures.projection(axes, plan.codes[numbers], plan.classes)
    if features:
        drawn["features"] = figures.importances(features)
    if study.test is not None:
        drawn["permutations"] = figures.null_distribution(study.test)
    return drawn


def _mean_curves(trials: list[Trial]) -> dict[str, Array]:
    curves: dict[str, list[Array]] = {}
    for trial in trials:
        if trial.roc_curve is not None:
            curves.setdefault(trial.record["method"], []).append(trial.roc_curve)
    return {name: np.mean(each, axis=0) for name, each in curves.items()}
