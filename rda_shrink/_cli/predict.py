"""rda-shrink predict."""

import argparse
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from .._core.arrays import Array
from .._files.cells import quoted, some
from .._files.dataset import count
from .._files.new_rows import Columns, NewRows, read_new_rows
from .._files.options import Options
from ..study._saved.archive import is_model_file
from ..study._saved.contents import read_predictor
from ..study._saved.predictor import Predictor
from .fit import fit_predictor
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
            predictor = read_predictor(options.file)
            reading = _reading_for(predictor, options)
        with naming(options.new):
            new = read_new_rows(options.new, predictor.columns, reading)
    else:
        data = read_training(options)
        with naming(options.new):  # before the fit, which may be long
            new = read_new_rows(options.new, Columns.of(data), reading_options(options))
        predictor = fit_predictor(data, options)
    warn(f"{options.new}: {doubt}" for doubt in new.warnings)
    with naming(options.new), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # wild values and blank samples are counted
        typicality, atypical = _typicality(predictor, new.X)
        probabilities, wild = predictor.probabilities(new.X), predictor.are_wild(new.X)
    classes = predictor.classes
    predicted = classes[probabilities.argmax(axis=1)]
    columns = [*new.identifiers, ("predicted", predicted)]
    columns += [(f"probability_{c}", p) for c, p in zip(classes, probabilities.T, strict=True)]
    names = np.array(predictor.encoder.names, dtype=object)
    columns.append(
        ("typicality", np.array([None if np.isnan(p) else float(p) for p in typicality]))
    )
    columns.append(("wild_features", np.array([_listed(names[row]) for row in wild], dtype=object)))
    write_table(options.output, columns)
    print(f"\n{predictor.summary}\n")
    print(f"Wrote {count(len(predicted), 'prediction')} to {options.output}.")
    print(atypical, _wild_text(wild, names, predictor.wild), sep="\n")
    _score(new, predicted, set(classes))


def _reading_for(predictor: Predictor, options: argparse.Namespace) -> Options:
    """The flags of the fit, and those given now for the new file. None may contradict the fit."""
    flags = vars(reading_options(options)) | {"method": options.method, "wild": options.wild}
    given = {name: v for name, v in flags.items() if v not in (None, False, [], ())}
    stored = vars(predictor.reading) | {"method": predictor.method, "wild": predictor.wild}
    if options.wild == "auto":
        del given["wild"]
    for name, value in given.items():
        same = bool(stored[name]) if name == "metadata" else value == stored[name]
        if name not in _OF_THE_FILE and not same:
            raise ValueError(
                f"--{name.replace('_', '-')} is not as it was when this model was fitted. Leave "
                "it out, or give it to rda-shrink fit."
            )
    changes = {name: given[name] for name in _OF_THE_FILE if name in given}
    changes["na_values"] = [*predictor.reading.na_values, *options.na_values]
    return replace(predictor.reading, **changes)


def _typicality(predictor: Predictor, X: pd.DataFrame) -> tuple[Array, str]:
    """Each sample's typicality, and how many are unlike every class."""
    n_held_out = predictor.n_held_out
    typicality = predictor.typicality(X) if n_held_out else np.full(len(X), np.nan)
    if 1 / (n_held_out + 1) > _ATYPICAL:
        return typicality, f"Atypical samples: {n_held_out} held-out samples are too few to tell."
    return typicality, (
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
