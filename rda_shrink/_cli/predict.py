"""rda-shrink predict."""

import argparse
import warnings
from typing import Any

import numpy as np
from sklearn.model_selection import GroupKFold

from .. import CoupledRSCMDiscriminant, ScreeningWarning
from .._classifiers.summary import FILLS
from .._core.arrays import Array
from .._files.cells import quoted, some
from .._files.dataset import Dataset, count
from .._files.new_rows import NewRows, read_new_rows
from ..study._fill import fill_split
from ..study._methods import BASELINE, default_estimators
from .options import METHODS
from .outputs import check_output, write_table
from .reading import Fitted, naming, read_training, reading_options, warn

_ATYPICAL = 0.05  # the customary level of a test


def run_predict(options: argparse.Namespace) -> None:
    """Fit to one file, and classify the rows of another."""
    check_output(
        "--output", options.output, (".csv", ".xlsx"), options.file, options.new, options.metadata
    )
    data = read_training(options)
    with naming(options.new):
        new = read_new_rows(options.new, data, reading_options(options))
    # The baseline cannot fill in values or judge typicality, so Coupled RSCM does that for it.
    name = METHODS[options.method]
    model = CoupledRSCMDiscriminant() if name == BASELINE else default_estimators()[name]
    fitted = Fitted(model, data, groups=data.groups)
    warn([*fitted.doubts, *(f"{options.new}: {doubt}" for doubt in new.warnings)])
    with naming(options.new), warnings.catch_warnings():
        warnings.simplefilter("ignore", ScreeningWarning)  # wild values are counted below
        samples = fitted.rows(new.X)
        (typicality, atypical), wild = _typicality(model, samples), _wild(fitted, samples, name)
        if name == BASELINE:
            probabilities, summary = _baseline(fitted, data, samples.to_numpy())
        else:
            probabilities, summary = model.predict_proba(samples), model.summary()
    predicted = model.classes_[probabilities.argmax(axis=1)]
    columns = [*new.identifiers, ("predicted", predicted)]
    columns += [
        (f"probability_{c}", p) for c, p in zip(model.classes_, probabilities.T, strict=True)
    ]
    write_table(options.output, [*columns, ("typicality", typicality)])
    print(f"\n{summary}\n\nWrote {count(len(predicted), 'prediction')} to {options.output}.")
    print(atypical, wild, sep="\n")
    _score(new, predicted, set(model.classes_))


def _baseline(fitted: Fitted, data: Dataset, new: Array) -> tuple[Array, str]:
    """The probabilities of cross-validated RDA, and its summary."""
    model = default_estimators()[BASELINE]
    if data.groups is not None:
        model.set_params(cv=GroupKFold(min(10, len(set(data.groups)))))
    training, new, fill = fill_split(fitted.rows(data.X).to_numpy(), data.y, data.groups, new)
    best = model.fit(training, data.y, groups=data.groups).best_params_
    return model.predict_proba(new), (
        f"Friedman's RDA at alpha {best['alpha']:g} and beta {best['beta']:g}, chosen by "
        "cross-validation." + (f" Missing numbers were filled {FILLS[fill]}." if fill else "")
    )


def _typicality(model: Any, samples: Any) -> tuple[Array, str]:
    """Each sample's typicality, and how many are unlike every class."""
    n_held_out = len(model._fitted().record.results.proba)
    typicality = model.typicality(samples) if n_held_out else np.full(len(samples), "")
    if 1 / (n_held_out + 1) > _ATYPICAL:
        return typicality, f"Atypical samples: {n_held_out} held-out samples are too few to tell."
    return typicality, (
        f"Atypical samples, with a typicality of at most {_ATYPICAL}: "
        f"{np.sum(typicality <= _ATYPICAL):,} of {len(typicality):,}. "
        f"Chance alone gives about {_ATYPICAL:.0%}."
    )


def _wild(fitted: Fitted, samples: Any, name: str) -> str:
    """How many values lie far outside the training range, and in which columns."""
    cells = fitted.model._repair(samples.to_numpy(), tame=True).wild
    if cells is None or not len(cells):
        return "Wild values: 0."
    fate = "left as they are" if name == BASELINE else "treated as missing"
    names = some(list(map(quoted, fitted.names[np.unique(cells[:, 1])])))
    return f"Wild values, far outside the training range and {fate}: {len(cells):,}, in {names}."


def _score(new: NewRows, predicted: np.ndarray, classes: set[str]) -> None:
    if new.y is None or not (known := new.y != "").any():
        return
    accuracy = np.mean(predicted[known] == new.y[known])
    print(f"Accuracy on the {count(known.sum(), 'row')} with a class: {accuracy:.1%}.")
    if unseen := sorted(set(new.y[known]) - classes):
        names = some(list(map(quoted, unseen)))
        warn([f"Classes that the training file lacks count as errors: {names}."])
