"""rda-shrink predict."""

import argparse
import re
from dataclasses import replace

import numpy as np

from .._files.cells import count
from .._files.new.rows import read_new_rows
from .._files.options import Options
from .._files.writing import replace_file
from .._storage.archive import is_model_file
from .._storage.model_file import ModelFile, read_model_file
from ..plot._axes import require_matplotlib
from .analysis import analysis_of, positive_text
from .assessment import Assessment, class_names
from .cohort import Cohort
from .fit import fit_table
from .outputs import check_output, write_table
from .reading import naming, reading_options, say, warn
from .report.validation import render_validation
from .scale import scale_doubts
from .whole_fit import placing

# The flags that say how a file was saved. The others concern the fit.
_OF_THE_FILE = (
    "na_values",
    "transpose",
    "decimal",
    "encoding",
    "sheet",
    "delimiter",
    "header",
    "metadata",
)
_TRAINING_FIGURES = re.compile(r"\n(Held out|Threshold) .*(\n {13}.*)*")


def run_predict(options: argparse.Namespace) -> None:
    """Classify the samples of one file, by a model file or by a fit to another."""
    inputs = options.file, options.new, options.metadata
    check_output("--output", options.output, (".csv", ".xlsx"), *inputs)
    check_output("--report", options.report, (".html", ".htm"), *inputs)
    if options.report:
        require_matplotlib()
    options.new.stat()  # a mistyped name is refused before the fit, which may be long
    if is_model_file(options.file):
        with naming(options.file):
            stored = read_model_file(options.file)
            reading, stored = _reading_for(stored, options), _adapted(stored, options)
    else:
        stored, reading = fit_table(options), reading_options(options)
    with naming(options.new):
        absent = np.nan if options.allow_absent else 0.0 if options.absent_as_zero else None
        new = read_new_rows(options.new, stored.columns, reading, absent)
        with placing(new.places):
            found = Assessment.of(stored, stored.transformed(stored.encoder(new.X)))
    cohort = Cohort.of(new.y, found)
    doubts = [*new.warnings, *scale_doubts(found), *(cohort.doubts if cohort else [])]
    if options.allow_absent and stored.analysis.normalize and new.X.isna().all().any():
        doubts.append("Samples are normalised without their absent features, which can bias them.")
    warn(f"{options.new}: {doubt}" for doubt in doubts)
    # Beside a cohort's figures, those of the training samples would be taken for the result.
    summary = _TRAINING_FIGURES.sub("", stored.summary) if cohort else stored.summary
    results = [(name, new.spread(values, None)) for name, values in found.columns()]
    write_table(options.output, [*new.identifiers, *results])
    if options.report:
        page = render_validation(new, found, cohort, summary, doubts, options)
        replace_file(options.report, page.encode())
    print(f"\n{summary}\n")
    print("; ".join([f"Read {count(len(new.X), 'new sample')}", *new.notes]) + ".")
    print(f"Wrote {count(len(new.X), 'prediction')} to {options.output}.")
    print(*found.sentences(), sep="\n")
    if cohort:
        print(cohort.text())


def _require_as_fitted(given: dict[str, object], then: dict[str, object]) -> None:
    for name, value in given.items():
        if value != then[name]:
            raise ValueError(
                f"--{name.replace('_', '-')} is not as it was when this model was fitted. Leave "
                "it out, or give it to rda-shrink fit."
            )


def _reading_for(stored: ModelFile, options: argparse.Namespace) -> Options:
    """The flags of the fit, and those given now for the new file. None may contradict the fit."""
    flags = vars(reading_options(options))
    given = {name: v for name, v in flags.items() if v not in (None, False, [], ())}
    changes = {name: given.pop(name) for name in _OF_THE_FILE if name in given}
    _require_as_fitted(given, vars(stored.reading))
    changes["na_values"] = [*stored.reading.na_values, *options.na_values]
    return replace(stored.reading, **changes | {"metadata": options.metadata})


def _adapted(stored: ModelFile, options: argparse.Namespace) -> ModelFile:
    """The model with any new priors and positive class. No other flag may contradict the fit."""
    if (options.wild, stored.wild) == ("clip", "auto"):  # the two have the same bounds
        imputation = replace(stored.model.imputation, wild="clip")
        stored = replace(stored, model=replace(stored.model, imputation=imputation))
    fitted, classes = stored.analysis, class_names(stored)
    then = vars(fitted) | {"method": stored.method, "wild": stored.wild}
    then |= {"sensitivity": None, "specificity": None}
    then |= {fitted.target.measure: fitted.target.value} if fitted.target else {}
    flags = ("method", "normalize", "transform", "features", "sensitivity", "specificity")
    given = {name: getattr(options, name) for name in flags if getattr(options, name)}
    _require_as_fitted(given | ({} if options.wild == "auto" else {"wild": options.wild}), then)
    asked = analysis_of(options, classes, stored.model.shares, len(stored.columns.names))
    guessed = options.positive is None and fitted.positive is None
    if guessed or options.positive is not None:
        if fitted.target:
            _require_as_fitted({"positive": asked.positive}, then)
        stored = replace(stored, analysis=replace(fitted, positive=asked.positive))
    say(positive_text(stored.analysis, classes, guessed))
    return stored if asked.priors is None else stored.with_priors(asked.priors)
