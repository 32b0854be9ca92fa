"""rda-shrink fit."""

import argparse

import numpy as np
from sklearn.model_selection import GroupKFold

from .._files.cells import count
from .._files.new.columns import Columns
from .._files.writing import check_output, replace_file
from .._storage.model_file import ModelFile
from ..study._comparison import fit_whole
from ..study._methods import named_estimators
from ..study._saving import equation, for_a_file, holdings_text
from ..study._text import panel_text
from .options import METHODS
from .outputs import write_table
from .reading import read_training, reading_options, say, warn

_TABLES = (".csv", ".tsv", ".xls", ".xlsx")


def run_fit(options: argparse.Namespace) -> None:
    check_output("--output", options.output, None, options.file, options.metadata)
    if options.output.suffix.lower() in _TABLES:
        raise ValueError(
            f"--output of fit is a model file, not a table. Name it {options.output.stem}.model."
        )
    check_output("--equation", options.equation, (".csv", ".xlsx"), options.file, options.metadata)
    if options.equation and (options.method != "linear" or options.wild not in ("auto", "keep")):
        raise ValueError(
            "--equation needs --method linear, and no --wild, to give its predictions."
        )
    stored = fit_table(options)
    replace_file(options.output, content := stored.verified_bytes())
    print(f"\n{stored.describe()}\n")
    print(f"Wrote the model to {options.output} ({np.ceil(len(content) / 1000):,.0f} kB).")
    if options.equation:
        write_table(options.equation, equation(stored))
        print(f"Wrote the equation to {options.equation}.")
    say([*_needs(stored), holdings_text(stored)])


def fit_table(options: argparse.Namespace) -> ModelFile:
    """Read the training file, fit what the flags ask for, and warn of what the fit finds."""
    method = options.method or "coupled"
    if method == "cv-rda" and options.wild not in ("auto", "keep"):
        raise ValueError(
            f"--wild {options.wild} does not apply to --method cv-rda, which keeps every value."
        )
    if (has_panel := options.features or options.include) and method in ("blend", "cv-rda"):
        flag = "--features" if options.features else "--include"
        raise ValueError(f"{flag} needs --method linear, coupled or linpool, not {method}.")
    data, source, study = read_training(options)
    study.estimator = named_estimators()[METHODS[method]]
    if method != "cv-rda":
        study.set_params(estimator__wild=options.wild)
    elif data.groups is not None:
        study.set_params(estimator__cv=GroupKFold(min(10, len(set(data.groups)))))
    doubts = fit_whole(study, data.X, data.y, data.groups, source)
    if has_panel:
        print(panel_text(study, data.X, data.y))
    warn(doubts)
    return for_a_file(study, reading=reading_options(options), columns=Columns.of(data))


def _needs(stored: ModelFile) -> list[str]:
    if not stored.analysis.features:
        return []
    n = len(stored.columns.names)
    if stored.analysis.normalize:
        return [f"New files need all {n:,} features, since --normalize uses every one."]
    if stored.columns.header is None:
        return ["New files need every column, since without a header they are matched by position."]
    return [f"New files need only the panel's {count(n, 'column')}."]
