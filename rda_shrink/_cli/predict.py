"""rda-shrink predict."""

import argparse
from typing import Any

import numpy as np
from sklearn.model_selection import GroupKFold

from .._files.cells import quoted, some
from .._files.dataset import Dataset, count
from .._files.new_rows import NewRows, read_new_rows
from ..study._methods import BASELINE, default_estimators
from .options import METHODS
from .outputs import check_output, write_table
from .reading import Fitted, naming, read_training, reading_options, warn


def run_predict(options: argparse.Namespace) -> None:
    """Fit to one file, and classify the rows of another."""
    check_output("--output", options.output, (".csv", ".xlsx"), options.file, options.new)
    data = read_training(options)
    with naming(options.new):
        new = read_new_rows(options.new, data, reading_options(options))
    fitted = _fit(METHODS[options.method], data)
    warn([*fitted.doubts, *(f"{options.new}: {doubt}" for doubt in new.warnings)])
    model = fitted.model
    with naming(options.new):
        probabilities = model.predict_proba(fitted.rows(new.X))
    predicted = model.classes_[probabilities.argmax(axis=1)]
    columns = [*new.identifiers, ("predicted", predicted)]
    columns += [
        (f"probability_{c}", p) for c, p in zip(model.classes_, probabilities.T, strict=True)
    ]
    write_table(options.output, columns)
    print(
        f"\n{_summary(model)}\n\nWrote {count(len(predicted), 'prediction')} to {options.output}."
    )
    _score(new, predicted, set(model.classes_))


def _fit(name: str, data: Dataset) -> Fitted:
    model = default_estimators()[name]
    if name == BASELINE and data.groups is not None:
        model.set_params(cv=GroupKFold(min(10, len(set(data.groups)))))
    return Fitted(model, data, groups=data.groups)


def _summary(model: Any) -> str:
    if hasattr(model, "summary"):
        return model.summary()
    alpha, beta = model.best_params_["alpha"], model.best_params_["beta"]
    return f"Friedman's RDA at alpha {alpha:g} and beta {beta:g}, chosen by cross-validation."


def _score(new: NewRows, predicted: np.ndarray, classes: set[str]) -> None:
    if new.y is None or not (known := new.y != "").any():
        return
    accuracy = np.mean(predicted[known] == new.y[known])
    print(f"Accuracy on the {count(known.sum(), 'row')} with a class: {accuracy:.1%}.")
    if unseen := sorted(set(new.y[known]) - classes):
        names = some(list(map(quoted, unseen)))
        warn([f"Classes that the training file lacks count as errors: {names}."])
