"""rda-shrink predict."""

import argparse
from dataclasses import replace

import numpy as np

from .._axes import require_matplotlib
from .._files.cells import count
from .._files.new.rows import read_new_rows
from .._files.options import Options
from .._files.writing import check_output
from .._storage.archive import is_model_file
from .._storage.model_file import ModelFile, read_model_file
from ..study._validation import Validation, source_of
from .fit import fit_table
from .outputs import write_table
from .reading import naming, positive_text, reading_options, say, study_of, warn

# The flags that say how a file was saved and its columns are named. The others concern the fit.
_SAVED = ("na_values", "transpose", "decimal", "encoding", "sheet", "delimiter", "header")
_OF_THE_FILE = (*_SAVED, "metadata", "label", "groups", "group_prefix")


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
        stored, reading = fit_table(options), replace(reading_options(options), label=None)
    with naming(options.new):
        absent = np.nan if options.allow_absent else 0.0 if options.absent_as_zero else None
        new = read_new_rows(options.new, stored.columns, reading, absent)
        needs_groups = stored.analysis.center or reading.groups != stored.reading.groups
        if options.one_group:
            new = replace(new, groups=np.full(len(new.X), "", dtype=object))
        elif new.groups is None and needs_groups:
            raise ValueError(
                f"Each sample needs its group, in the column {reading.groups or 'of groups'!r}. "
                "Name another column with --groups, or declare them all one with --one-group."
            )
        source = source_of(new, options.new.name, True)
        source = replace(source, model=f"the model of {options.file.name}")
        validation = Validation(stored, replace(new, X=stored.encoder(new.X)), source)
    warn(f"{options.new}: {doubt}" for doubt in validation._warnings)
    results = validation._found.columns()
    if options.explain:
        results.append(("explanation", validation._found.explanations()))
    results = [(name, new.spread(values, None)) for name, values in results]
    write_table(options.output, [*new.identifiers, *results])
    if options.report:
        validation.write_report(options.report)
    print(f"\n{validation}\n")
    print(*stored.outline(), sep="\n")
    print("; ".join([f"Read {count(len(new.X), 'new sample')}", *new.notes]) + ".")
    print(f"Wrote {count(len(new.X), 'prediction')} to {options.output}.")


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
    changes["label"] = None if options.label == stored.reading.label else options.label
    return replace(stored.reading, **changes | {"metadata": options.metadata})


def _adapted(stored: ModelFile, options: argparse.Namespace) -> ModelFile:
    """The model with any new priors and positive class. No other flag may contradict the fit."""
    stored = stored.with_wild(options.wild)
    fitted, classes = stored.analysis, stored.class_names
    then = vars(fitted) | {"method": stored.method, "wild": stored.wild}
    then |= {"sensitivity": None, "specificity": None}
    then |= {fitted.target.measure: fitted.target.value} if fitted.target else {}
    if options.method == "linear" and stored.model.is_linear:
        then["method"] = "linear"
    flags = ("method", "normalize", "transform", "center", "features", "sensitivity", "specificity")
    given = {name: getattr(options, name) for name in flags if getattr(options, name)}
    _require_as_fitted(given | ({} if options.wild == "auto" else {"wild": options.wild}), then)
    asked = study_of(options, classes, stored.model.shares)
    guessed = options.positive is None and fitted.positive is None
    if asked.positive is not None and (guessed or options.positive is not None):
        if fitted.target:
            _require_as_fitted({"positive": classes.index(asked.positive)}, then)
        stored = replace(stored, analysis=replace(fitted, positive=classes.index(asked.positive)))
    positive = stored.analysis.positive
    say(positive_text(None if positive is None else classes[positive], guessed))
    return stored if asked.priors is None else stored.with_priors(np.asarray(asked.priors))
