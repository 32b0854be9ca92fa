"""The arguments of Python's doors: a study's parameters, and X as a fitted form takes it."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from .._classifiers.alerts import warn
from .._core.analysis import Analysis
from .._core.arrays import Array, dense
from .._core.rule.threshold import Target
from .._files.encoder import is_text, levels_in
from .._files.new.rows import NewRows, take_new_rows
from .._storage.model_file import ModelFile
from .._validation.labels import check_priors
from .._validation.parameters import check_choice, check_count, check_flag, is_auto, is_number
from .._validation.samples import check_rows, plain_csr, require_measurements

_NEGATIVE = re.compile(
    r"\b(controls?|ctr?l|con|hc|healthy|normal|benign|neg(ative)?|no[nt]?|false|absent|baseline|"
    r"untreated|unaffected|uninfected|sham|placebo|vehicle|wt|wild ?type|well|good|alive)\b|^non"
)
_POSITIVE = re.compile(
    r"\b(cases?|patients?|diseased?|cancer|tumou?rs?|malignant|pos(itive)?|yes|true|present|ill|"
    r"sick|affected|infected|treated|bad|dead)\b"
)


def analysis_of(study: Any, classes: Array, sizes: Array, n_measured: int | None) -> Analysis:
    """The classes have these ``sizes``."""
    normalize, size, labels = study.normalize, study._size(study.include), classes.tolist()
    if normalize is not None:
        check_choice("normalize", normalize, "total", "pqn", "clr", "snv")
    if size is not None and not is_auto(size):
        size = check_count("n_features", size)
    names = ("positive", "sensitivity", "specificity")
    given = {name: value for name in names if (value := getattr(study, name)) is not None}
    if given and len(labels) != 2:
        raise ValueError(f"{next(iter(given))} needs two classes, and y has {len(labels):,}.")
    positive = guess_positive(list(map(str, labels)), sizes) if len(labels) == 2 else None
    if "positive" in given:
        if given.pop("positive") not in labels:
            raise ValueError(f"positive must be one of {labels}, not {study.positive!r}.")
        positive = labels.index(study.positive)
    if len(given) > 1:
        raise ValueError("One threshold cannot be set for both sensitivity and specificity.")
    target = None
    for name, value in given.items():
        if not is_number(value) or not 0 < value < 1:
            raise ValueError(f"{name} must be between 0 and 1, not {value!r}.")
        target = Target(name, float(value))
    transform = "log" if check_flag("log", study.log) else None
    priors = check_priors(study.priors, classes)
    center, first = check_flag("center", study.center), list(map(str, np.ravel(study.include)))
    n = n_measured or 0
    return Analysis(normalize, transform, size, positive, target, priors, n, center, first)


def guess_positive(classes: Sequence[str], sizes: Array) -> int:
    """Of two classes: the higher number, the one whose name says so, or else the rarer one."""
    if all(re.fullmatch(r"[+-]?\d+(\.\d+)?", name) for name in classes):
        return int(float(classes[1]) > float(classes[0]))
    words = [re.sub(r"[\W\d_]+", " ", name.casefold()) for name in classes]
    signs = [-1 if _NEGATIVE.search(w) else int(bool(_POSITIVE.search(w))) for w in words]
    return int((signs[1], -sizes[1]) >= (signs[0], -sizes[0]))


def as_frame(X: Any) -> pd.DataFrame:
    """A pandas or polars table, or an array, with its numbers typed as numbers."""
    if not isinstance(X, pd.DataFrame):
        X = pd.DataFrame(X.to_dict(as_series=False) if hasattr(X, "to_dict") else X)
    X = X.infer_objects()
    for position in np.flatnonzero(X.dtypes == np.dtype(object)):
        column = X.iloc[:, position]
        if pd.api.types.infer_dtype(column) in (
            "floating",
            "integer",
            "mixed-integer-float",
            "decimal",
        ):
            X.isetitem(position, pd.to_numeric(column).astype(float))
    return X


def needs_preparing(X: Any) -> bool:
    if issparse(X) or len(X.shape) != 2:
        return False
    frame = as_frame(X)
    if any(dtype.kind in "mMc" for dtype in frame.dtypes):
        return False  # dates are not categories, and are for the estimator to take or refuse
    if isinstance(X, np.ndarray) and is_text(frame).any():
        return False  # an array has one type, so its numbers may be text too
    return bool(is_text(frame).any() or frame.isna().to_numpy().any())


def as_samples(estimator: Any, X: Any) -> Any:
    """A DataFrame or a matrix of floats to fit to. The ``estimator`` notes its width and names."""
    vars(estimator).pop("feature_names_in_", None)
    if not hasattr(X, "columns"):
        return check_rows(estimator, X, reset=True)
    require_measurements(X)
    if 0 in (X := as_frame(X)).shape:
        raise ValueError(f"X needs samples and features, and has the shape {X.shape}.")
    estimator.n_features_in_ = X.shape[1]
    if all(isinstance(name, str) for name in X.columns):
        estimator.feature_names_in_ = np.array(X.columns, dtype=object)
    return X


def new_samples(form: ModelFile, X: Any, absent: float | None = None) -> Any:
    """`NewRows` from a table, or the encoded samples if nothing about them needs saying."""
    columns, encoder = form.columns, form.encoder
    if np.ndim(X) != 2:
        raise ValueError("X must be a path, a DataFrame, or an array with a row for each sample.")
    X = plain_csr(X) if issparse(X) else as_frame(X)
    names = None if issparse(X) or isinstance(X.columns, pd.RangeIndex) else [*map(str, X.columns)]
    # Without a header, only the names that `read_table` makes up can say where a feature is.
    if columns.header is None and not set(columns.names) <= set(names or ()):
        names = None
    # The file of a panel has fewer features than the array that it was fitted to.
    if names is None and X.shape[1] == columns.label == columns.width - 1:
        X = getattr(X, "iloc", X)[:, columns.features]
    if issparse(X) and X.shape[1] == len(columns.names) and not columns.levels:
        return X
    X = as_frame(dense(X))
    if names == columns.names and _is_as_trained(X, columns.levels):
        return encoder(X)
    return take_new_rows(X, names is not None, columns, form.reading, absent)


def _is_as_trained(X: pd.DataFrame, levels: dict[int, list[str]]) -> bool:
    known = all({*levels_in(X.iloc[:, j])} <= {*each, None} for j, each in levels.items())
    return known and not np.delete(is_text(X), list(levels)).any() and len(X) > 0


def encoded(form: ModelFile, X: Any, estimator: Any) -> Any:
    """The encoded samples of X for an estimator, which checks an array as scikit-learn would."""
    if not hasattr(X, "columns") and not form.categories:
        return check_rows(estimator, X, reset=False)
    if not isinstance(new := new_samples(form, X), NewRows):
        return new
    for doubt in new.warnings:
        warn(doubt)
    return form.encoder(new.X)
