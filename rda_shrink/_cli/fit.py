"""rda-shrink fit."""

import argparse

import numpy as np
from sklearn.model_selection import GroupKFold

from .. import CoupledRSCMDiscriminant
from .._classifiers.base import model_of
from .._classifiers.summary import IMPUTATIONS
from .._core.blend.model import Blend
from .._core.discriminant import Discriminant
from .._core.trimming import n_samples_held, trimmed, without_samples
from .._files.dataset import Dataset, count
from .._files.new_rows import Columns
from .._files.writing import replace_file
from .._storage.model_file import ModelFile
from ..study._fill import fill_split
from ..study._methods import BASELINE, default_estimators
from .options import METHODS
from .outputs import check_output
from .reading import WholeFit, read_training, reading_options, warn

_TABLES = (".csv", ".tsv", ".xls", ".xlsx")


def run_fit(options: argparse.Namespace) -> None:
    """Fit a classifier to a file, and write the model file."""
    check_output("--output", options.output, None, options.file, options.metadata)
    if options.output.suffix.lower() in _TABLES:
        raise ValueError(
            f"--output of fit is a model file, not a table. Name it {options.output.stem}.model."
        )
    stored = fit_table(read_training(options), options)
    replace_file(options.output, content := stored.verified_bytes())
    print(f"\n{stored.summary}\n")
    print(f"Wrote the model to {options.output} ({np.ceil(len(content) / 1000):,.0f} kB).")
    print(_holdings(stored))


def fit_table(data: Dataset, options: argparse.Namespace) -> ModelFile:
    """Fit the classifier that ``--method`` names, and warn of what it finds in the samples."""
    method = options.method or "coupled"
    name = METHODS[method]
    estimator = CoupledRSCMDiscriminant() if name == BASELINE else default_estimators()[name]
    if name == BASELINE and options.wild not in ("auto", "keep"):
        raise ValueError(
            f"--wild {options.wild} does not apply to --method cv-rda, which keeps every value."
        )
    fitted = WholeFit(estimator.set_params(wild=options.wild), data, groups=data.groups)
    warn(fitted.doubts)
    baseline, summary = _baseline(fitted, data) if name == BASELINE else (None, fitted.summary())
    return ModelFile(
        method,
        summary,
        estimator.classes_.tolist(),
        reading_options(options),
        Columns.of(data),
        fitted.encoder.categories,
        trimmed(fitted.model),
        baseline,
    )


def _baseline(fitted: WholeFit, data: Dataset) -> tuple[Discriminant, str]:
    """Cross-validated RDA, and its summary."""
    search = default_estimators()[BASELINE]
    if data.groups is not None:
        search.set_params(cv=GroupKFold(min(10, len(set(data.groups)))))
    X = fitted.encoder(data.X)
    X, _, fill = fill_split(X, data.y, data.groups, X[:1])
    best = search.fit(X, data.y, groups=data.groups).best_params_
    return without_samples(model_of(search)), (
        f"Friedman's RDA at alpha {best['alpha']:g} and beta {best['beta']:g}, chosen by "
        "cross-validation." + (f" Missing values were imputed {IMPUTATIONS[fill]}." if fill else "")
    )


def _holdings(stored: ModelFile) -> str:
    """What the file gives away of the training data."""
    model, advice = stored.model, "Share it only as you would share the data."
    if n := max(n_samples_held(each) for each in (model, stored.baseline) if each):
        return f"It holds {count(n, 'training sample')}, which prediction needs. {advice}"
    if isinstance(model, Blend) and any(member.name == "ranks" for member in model.members):
        return (
            "It holds no whole training sample, but it holds each feature's sorted training "
            f"values, which prediction needs. {advice}"
        )
    return "It holds no training samples, only summaries such as class means and covariances."
