"""The report of `rda-shrink compare`."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit

from ..._classifiers.summary import screening_text
from ..._core.arrays import Array
from ..._files.writing import replace_file
from .._comparison import Comparison
from .._intervals import calibration
from .._methods import CLOSED_FORM, PANEL
from .._running import run_plan
from .._saving import fitted_form
from .._text import MEASURE_NAMES, blocks, failures, fills, p_text, panel_rows, permutation_text
from .._trial import Trial, fit_and_test
from . import common, figures
from .details import (
    Details,
    Feature,
    confusion,
    gather,
    inspect_trial,
    leading_features,
    least_typical,
    misclassified,
    top_size,
)
from .figures import MAX_POINTS, project

_SELECTED = {
    "closed form": "the closed form",
    "another ridge": "the closed form with another ridge",
    "pooled": "the pooled covariance with a ridge",
}


def write_report(study: Comparison, advice: list[str], path: Path) -> None:
    """The page. Its details are of the panel or Coupled RSCM, at the largest training share."""
    plan, source, results = study.plan, study.source, study.results
    whole = study.panel or study.whole
    assert whole is not None
    classes, form, splits = plan.classes.astype(str), fitted_form(whole), plan.final_splits
    final = [t for t in study.trials if t.record["train_share"] == splits[0].share]
    name, method = (PANEL, study.study) if study.panel else (CLOSED_FORM[0], study.coupled)
    own = [t for t in final if t.record["method"] == name and t.findings and t.findings.details]
    own = own or run_plan(replace(plan, splits=splits), {"": method}, None, False, inspect_trial)
    details = gather([trial.findings for trial in own if trial.findings])
    features = [] if study.panel else leading_features(whole, details.importances)
    n_features, inner = plan.X.shape[1], getattr(whole.estimator_, "estimator_", whole.estimator_)
    is_positive, calibrated = details.truth == plan.analysis.positive, {}
    if len(set(is_positive)) == 2:
        calibrated = calibration(details.odds, is_positive, None)
    page = common.render(
        "page.html",
        f"Classifiers compared on {source.name}",
        study=study,
        form=form,
        shares=results["train_share"].unique().tolist(),
        notes=[note[0].upper() + note[1:] for note in source.notes],
        warnings=[*source.warnings, *study.warnings, *advice],
        blocks=blocks(results, plan, study.measure),
        failures=failures(results),
        measure=MEASURE_NAMES[study.measure],
        p_value=study.test and p_text(study.test),
        test_text=study.test and permutation_text(study.test),
        classes=classes.tolist(),
        figures=_figures(study, method, final, details, features),
        calibration=calibrated,
        described="the panel" if study.panel else name,
        inner=inner,
        limits={"points": MAX_POINTS, "classes": figures.MAX_DRAWN_CLASSES},
        confusion=confusion(details, len(classes)),
        misclassified=misclassified(details, source, classes),
        least_typical=least_typical(details, source, classes),
        n_untested=len(plan.codes) - len(np.unique(details.samples)),
        n_features=n_features,
        n_splits=len(details.importances),
        features=features,
        top_size=top_size(n_features),
        screening=form.facts and screening_text(form.facts),
        selected=_SELECTED[inner.selected_],
        selected_in_splits=[(_SELECTED[name], n) for name, n in details.selected.most_common()],
        fills=fills(results),
        panel=study.panel and panel_rows(study.panel, plan.X, plan.codes),
        n_drawn=len(splits),
    )
    replace_file(path, page.encode())


def _figures(
    study: Comparison, method: Any, trials: list[Trial], details: Details, features: list[Feature]
) -> dict[str, str]:
    """The figures that the study allows, by the names under which they are saved."""
    plan, results = study.plan, study.results
    final = results[results["train_share"] == results["train_share"].max()]
    stated = details.confidence, details.likeliest == details.truth, None
    if (k := plan.analysis.positive) is not None:
        stated = expit(details.odds), details.truth == k, plan.classes[k]
    drawn = {
        "accuracy": figures.spread(final, "accuracy"),
        "reliability": common.reliability(*stated, bars=False),
    }
    if rates := _mean_curves(trials):
        drawn["auc"] = figures.spread(final, "roc_auc")
        drawn["roc"] = common.mean_roc(rates, final.groupby("method")["roc_auc"].mean())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # they would speak of one split
        model, sides, _ = fit_and_test(method, plan, details.first)
    assert sides is not None and study.whole is not None
    numbers, axes = project(model.estimator_, sides, study.whole.estimator_.screening_.outliers)
    if axes:
        names = plan.classes.astype(str)
        drawn["projection"] = figures.projection(axes, plan.codes[numbers], names)
    if features:
        drawn["features"] = figures.importances(features)
    if study.panel is not None:
        panel = study.panel.estimator_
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
