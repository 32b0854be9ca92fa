"""The report of `rda-shrink predict`."""

import argparse

import numpy as np

from ..._classifiers.summary import IMPUTATIONS
from ..._files.cells import quoted, some
from ..._files.new.rows import NewRows
from ..analysis import priors_text, steps_text
from ..assessment import ATYPICAL, Assessment, class_names
from ..cohort import Cohort
from . import curves
from .samples import MAX_CLASSES, MAX_IDENTIFIERS
from .template import render

_LISTED = 50  # atypical samples


def render_validation(
    new: NewRows,
    found: Assessment,
    cohort: Cohort | None,
    summary: str,
    warnings: list[str],
    options: argparse.Namespace,
) -> str:
    """The page."""
    stored, classes = found.stored, class_names(found.stored)
    sizes, features = np.bincount(found.codes, minlength=len(classes)), stored.model.features
    priors = priors_text((stored.baseline or stored.model).priors, classes)
    return render(
        "validation.html",
        f"Predictions for {options.new.name}",
        n_samples=len(new.X),
        source=f"the model of {options.file.name}",
        predicted=some([f"{n:,} as {quoted(c)}" for c, n in zip(classes, sizes, strict=True)], 20),
        sentences=found.sentences(),
        warnings=warnings,
        cohort=cohort,
        max_classes=MAX_CLASSES,
        figures=_figures(cohort) if cohort else {},
        atypical=_atypical(new, found),
        n_atypical=np.sum(found.typicality <= ATYPICAL),
        summary=summary,
        imputed=IMPUTATIONS.get(stored.model.imputation.method or "")
        if np.isnan(found.X).any()
        else "",
        method=stored.method,
        panel=[] if features is None else [stored.encoder.names[j] for j in features],
        only_classes=some(list(map(quoted, classes)), 20) * bool(stored.reading.classes),
        settings=steps_text(stored.analysis) + priors + found.threshold_text(),
    )


def _figures(cohort: Cohort) -> dict[str, str]:
    probabilities, truth = cohort.probabilities, cohort.truth
    if cohort.positive is None:
        right = probabilities.argmax(axis=1) == truth
        drawn = {"reliability": curves.reliability(probabilities.max(axis=1), right)}
    else:
        k = cohort.positive
        drawn = {
            "reliability": curves.reliability(probabilities[:, k], truth == k, cohort.classes[k])
        }
    if cohort.scores() or (
        cohort.positive is None and truth.min() < min(truth.max(), cohort.n_trained)
    ):
        drawn["roc"] = curves.cohort_roc(cohort)
    return drawn


def _atypical(new: NewRows, found: Assessment) -> list[list[str]]:
    """Headings, then the atypical samples, with the least typical first."""
    columns = [(name, cells[new.usable]) for name, cells in new.identifiers[:MAX_IDENTIFIERS]]
    columns += [(new.places[0].capitalize(), new.places[1])]
    columns += [] if new.y is None else [("Class", new.y)]
    columns += [("Predicted", np.array(class_names(found.stored))[found.codes])]
    order = np.argsort(found.typicality, kind="stable")[:_LISTED]
    return [[*(name for name, _ in columns), "Typicality", "Wild values"]] + [
        [*(str(v[i]) for _, v in columns), f"{found.typicality[i]:.3f}", f"{found.wild[i].sum():,}"]
        for i in order[found.typicality[order] <= ATYPICAL]
    ]
