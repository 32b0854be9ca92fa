"""The report of `rda-shrink predict`."""

from typing import Any

import numpy as np

from ..._classifiers.summary import IMPUTATIONS
from ..._core.arrays import Array
from ..._files.cells import quoted, some
from ..._storage.description import priors_text, steps_text
from .._assessment import ATYPICAL, Assessment
from .._cohort import Cohort
from .._source import Source
from . import common
from .details import MAX_CLASSES, MAX_IDENTIFIERS

_LISTED = 50  # atypical samples


def render_validation(
    found: Assessment, cohort: Cohort | None, source: Source, y: Any, warnings: Any, sentences: Any
) -> str:
    stored, classes = found.stored, found.stored.class_names
    sizes, features = np.bincount(found.codes, minlength=len(classes)), stored.model.features
    priors = priors_text((stored.baseline or stored.model).priors, classes)
    return common.render(
        "validation.html",
        f"Predictions for {source.name}",
        n_samples=len(found.X),
        source=source.model,
        predicted=some([f"{n:,} as {quoted(c)}" for c, n in zip(classes, sizes, strict=True)], 20),
        sentences=sentences,
        include=stored.analysis.include,
        warnings=warnings,
        cohort=cohort,
        max_classes=MAX_CLASSES,
        figures=_figures(cohort) if cohort else {},
        atypical=_atypical(source, y, found),
        n_atypical=np.sum(found.typicality <= ATYPICAL),
        summary=stored.describe(training_figures=cohort is None),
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
        drawn = {"reliability": common.reliability(probabilities.max(axis=1), right)}
    else:
        k = cohort.positive
        name = cohort.classes[k]
        drawn = {"reliability": common.reliability(probabilities[:, k], truth == k, name)}
    has_two = truth.min() < min(truth.max(), cohort.n_trained)
    if cohort.risks() or (cohort.positive is None and has_two):
        drawn["roc"] = common.cohort_roc(cohort)
    return drawn


def _atypical(source: Source, y: Array | None, found: Assessment) -> list[list[str]]:
    """Headings, then the atypical samples, with the least typical first."""
    place = (source.places[0].capitalize(), source.places[1])
    columns = [*source.identifiers[:MAX_IDENTIFIERS], place]
    columns += [] if y is None else [("Class", y)]
    columns += [("Predicted", np.array(found.stored.class_names)[found.codes])]
    order = np.argsort(found.typicality, kind="stable")[:_LISTED]
    return [[*(name for name, _ in columns), "Typicality", "Wild values"]] + [
        [*(str(v[i]) for _, v in columns), f"{found.typicality[i]:.3f}", f"{found.wild[i].sum():,}"]
        for i in order[found.typicality[order] <= ATYPICAL]
    ]
