"""The report of `rda-shrink compare`."""

import argparse
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.base import clone

from ..._classifiers.summary import screening_text
from ..._core.arrays import Array
from ..._files.dataset import Dataset
from ...study._permutation import PermutationTest
from ...study._splits import Plan
from ...study._trial import Trial, fit_and_test, take_sides
from ..panel import panel_rows
from ..terminal import MEASURE_NAMES, blocks, failures, fills, p_text, permutation_text
from ..whole_fit import WholeFit
from . import curves, figures, samples
from .details import Details, gather
from .features import Feature, leading_features, top_size
from .projection import MAX_POINTS, project
from .template import render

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
    panel: WholeFit | None
    settings: list[str]  # what the analysis did to every method
    warnings: list[str]
    trials: list[Trial]
    results: pd.DataFrame
    test: PermutationTest | None = None


def render_report(study: Study, options: argparse.Namespace) -> str:
    """The page. Its details are those of Coupled RSCM, at the largest training proportion."""
    data, classes, results, whole = study.data, study.plan.classes, study.results, study.whole
    final = [t for t in study.trials if t.record["train_share"] == results["train_share"].max()]
    details = gather([trial.findings for trial in final if trial.findings])
    features = leading_features(whole, details.importances)
    return render(
        "page.html",
        f"Classifiers compared on {options.file.name}",
        options=options,
        notes=[note[0].upper() + note[1:] for note in data.notes],
        warnings=study.warnings,
        blocks=blocks(results, study.plan, options.measure, with_spread=True),
        failures=failures(results),
        measure=MEASURE_NAMES[options.measure],
        test=study.test,
        p_value=study.test and p_text(study.test),
        test_text=study.test and permutation_text(study.test),
        classes=classes.tolist(),
        figures=_figures(study, final, details, features),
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
        summary=whole.summary(study.plan.analysis.priors),
        screening=screening_text(whole.model.record.findings),
        selected=_SELECTED[whole.estimator.selected_],
        selected_in_splits=[(_SELECTED[name], n) for name, n in details.selected.most_common()],
        categories=bool(whole.encoder.categories),
        fills=fills(results),
        positive=study.plan.analysis.positive,
        settings=study.settings,
        panel=study.panel and panel_rows(study.panel),
        n_drawn=len(study.plan.final_splits),
    )


def _figures(
    study: Study, trials: list[Trial], details: Details, features: list[Feature]
) -> dict[str, str]:
    """The figures that the study allows, by the names under which they are saved."""
    plan, results = study.plan, study.results
    final = results[results["train_share"] == results["train_share"].max()]
    drawn = {
        "accuracy": figures.spread(final, "accuracy"),
        "reliability": curves.reliability(
            details.confidence, details.likeliest == details.truth, bars=False
        ),
    }
    if rates := _mean_curves(trials):
        drawn["auc"] = figures.spread(final, "roc_auc")
        drawn["roc"] = curves.mean_roc(rates, final.groupby("method")["roc_auc"].mean())
    model = clone(study.whole.estimator)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # they would speak of one split
        fit_and_test(model, plan, sides := take_sides(plan, details.first, plan.unprepared))
    numbers, axes = project(model, sides, study.whole.estimator.screening_.outliers)
    if axes:
        drawn["projection"] = figures.projection(axes, plan.codes[numbers], plan.classes)
    if features:
        drawn["features"] = figures.importances(features)
    if study.panel is not None:
        panel = study.panel.estimator
        drawn["sizes"] = figures.sizes(panel.size_results_, panel.n_features_)
    if study.test is not None:
        drawn["permutations"] = figures.null_distribution(study.test)
    return drawn


def _mean_curves(trials: list[Trial]) -> dict[str, Array]:
    rates: dict[str, list[Array]] = {}
    for trial in trials:
        if trial.findings and trial.findings.roc_curve is not None:
            rates.setdefault(trial.record["method"], []).append(trial.findings.roc_curve)
    return {name: np.mean(each, axis=0) for name, each in rates.items()}
