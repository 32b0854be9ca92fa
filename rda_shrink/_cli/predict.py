"""rda-shrink predict."""

import argparse
from dataclasses import replace

import numpy as np

from .._core.arrays import Array
from .._files.cells import quoted, some
from .._files.dataset import count
from .._files.new_rows import Columns, NewRows, read_new_rows
from .._files.options import Options
from .._storage.archive import is_model_file
from .._storage.model_file import ModelFile, read_model_file
from .fit import fit_table
from .outputs import check_output, write_table
from .reading import naming, read_training, reading_options, warn

_ATYPICAL = 0.05  # the customary level of a test
_LISTED = 100  # wild features of a sample; a spreadsheet's cell could not hold thousands
_FATES = {
    "clip": "clipped",
    "replace": "treated as missing, unless their sample has many",
    "keep": "left as they are",
}
# The flags that say how a file was saved. The others concern the fit.
_OF_THE_FILE = ("na_values", "transpose", "decimal", "encoding", "sheet", "delimiter")


def run_predict(options: argparse.Namespace) -> None:
    """Classify the samples of one file, by a model file or by a fit to another."""
    check_output(
        "--output", options.output, (".csv", ".xlsx"), options.file, options.new, options.metadata
    )
    if is_model_file(options.file):
        with naming(options.file):
            stored = read_model_file(options.file)
            reading = _reading_for(stored, options)
        with naming(options.new):
            new = read_new_rows(options.new, stored.columns, reading)
    else:
        data = read_training(options)
        with naming(options.new):  # before the fit, which may be long
            new = read_new_rows(options.new, Columns.of(data), reading_options(options))
        stored = fit_table(data, options)
    warn(f"{options.new}: {doubt}" for doubt in new.warnings)
    with naming(options.new):
        probabilities, typicality, wild = _assess(stored, stored.transformed(stored.encoder(new.X)))
    classes = np.array(list(map(_text, stored.classes)), dtype=object)
    predicted = classes[probabilities.argmax(axis=1)]
    columns = [*new.identifiers, ("predicted", predicted)]
    columns += [(f"probability_{c}", p) for c, p in zip(classes, probabilities.T, strict=True)]
    names = np.array(stored.encoder.names, dtype=object)
    columns.append(
        ("typicality", np.array([None if np.isnan(p) else float(p) for p in typicality]))
    )
    columns.append(("wild_features", np.array([_listed(names[row]) for row in wild], dtype=object)))
    write_table(options.output, columns)
    print(f"\n{stored.summary}\n")
    print(f"Wrote {count(len(predicted), 'prediction')} to {options.output}.")
    print(_atypical_text(stored, typicality))
    print(_wild_text(wild, names, stored.wild))
    _score(new, predicted, set(classes))


def _reading_for(stored: ModelFile, options: argparse.Namespace) -> Options:
    """The flags of the fit, and those given now for the new file. None may contradict the fit."""
    flags = vars(reading_options(options)) | {"method": options.method, "wild": options.wild}
    given = {name: v for name, v in flags.items() if v not in (None, False, [], ())}
    then = vars(stored.reading) | {"method": stored.method, "wild": stored.wild}
    if options.wild == "auto":
        del given["wild"]
    for name, value in given.items():
        same = bool(then[name]) if name == "metadata" else value == then[name]
        if name not in _OF_THE_FILE and not same:
            raise ValueError(
                f"--{name.replace('_', '-')} is not as it was when this model was fitted. Leave "
                "it out, or give it to rda-shrink fit."
            )
    changes = {name: given[name] for name in _OF_THE_FILE if name in given}
    changes["na_values"] = [*stored.reading.na_values, *options.na_values]
    return replace(stored.reading, **changes)


def _assess(stored: ModelFile, X: Array) -> tuple[Array, Array, Array]:
    """The probabilities, the typicality, and whether each value is wild.

    Typicality takes wild values as they are, so only their samples are prepared a second time.
    """
    model = stored.model
    bounds = model.wild_bounds(X.shape[1])
    wild = np.zeros(X.shape, dtype=bool) if bounds is None else (X < bounds[0]) | (X > bounds[1])
    samples = model.prepare(X, treat_wild=False)
    typicality = model.typicality(samples) if model.typical else np.full(len(X), np.nan)
    if (again := wild.any(axis=1)).any():
        samples = replace(samples, X=samples.X.copy())
        samples.X[again] = stored.prepare(X[again]).X
    return stored.probabilities(samples), typicality, wild


def _text(label: object) -> str:
    """A class as a file would spell it. Labels that are floats are whole numbers."""
    return str(int(label) if isinstance(label, float) else label)


def _atypical_text(stored: ModelFile, typicality: Array) -> str:
    """How many samples are unlike every class."""
    n_held_out = len(stored.model.typical.levels) if stored.model.typical else 0
    if 1 / (n_held_out + 1) > _ATYPICAL:
        return f"Atypical samples: {n_held_out} held-out samples are too few to tell."
    return (
        f"Atypical samples, with a typicality of at most {_ATYPICAL}: "
        f"{np.sum(typicality <= _ATYPICAL):,} of {len(typicality):,}. "
        f"Chance alone gives about {_ATYPICAL:.0%}."
    )


def _listed(names: Array) -> str:
    """The wild features of one sample."""
    more = [f"and {len(names) - _LISTED:,} more"] if len(names) > _LISTED else []
    return "; ".join([*names[:_LISTED], *more])


def _wild_text(wild: Array, names: Array, treatment: str) -> str:
    """How many values lie far outside the training range, and in which columns."""
    if not wild.any():
        return "Wild values: 0."
    return (
        f"Wild values, far outside the training range and {_FATES[treatment]}: {wild.sum():,}, in "
        f"{some(list(map(quoted, names[wild.any(axis=0)])))}."
    )


def _score(new: NewRows, predicted: np.ndarray, classes: set[str]) -> None:
    if new.y is None or not (known := new.y != "").any():
        return
    accuracy = np.mean(predicted[known] == new.y[known])
    print(f"Accuracy on the {count(known.sum(), 'sample')} with a known class: {accuracy:.1%}.")
    if unseen := sorted(set(new.y[known]) - classes):
        names = some(list(map(quoted, unseen)))
        warn([f"Classes that the training file lacks count as errors: {names}."])
