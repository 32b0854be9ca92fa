"""The table in a DataFrame, for the formats whose libraries return typed columns."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from ..._core.arrays import Array
from ..cells import SizeLimitError, quoted, require_within_limits, some, text_of
from ..options import Options, Refusal
from ..table import Table, same_name


def library(module: str, what: str, extra: str = "formats") -> Any:
    """Import what reads a format, or say how to install it."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise ImportError(
            f"This is {what}, and reading it needs {package}. Install it with: pip install "
            f'{package}, or in a clone with: pip install ".[{extra}]"'
        ) from None


@contextmanager
def damage_reported(what: str) -> Iterator[None]:
    """Each library has errors of its own for a broken file, and warns of things of no use here."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (MemoryError, SizeLimitError):
        raise
    except Exception as error:
        raise ValueError(
            f"This is not {what} that can be read, or it is damaged ({error}). Save it as CSV, or "
            "get a new copy."
        ) from None


def choose_table(names: Sequence[str], options: Options, what: str) -> str:
    """The one of a file's tables that ``--sheet`` names, or else the only one."""
    if not names:
        raise ValueError(f"This is {what} that holds no table and no matrix of numbers. Save one.")
    wanted, found = options.sheet, list(names)
    if wanted is not None and not (options.lenient and len(names) == 1):
        found = [wanted] if wanted in names else [n for n in names if same_name(n, wanted)]
    if len(found) != 1:
        problem = "several tables" if wanted is None else f"no table {quoted(wanted)}"
        raise several_tables(f"The file holds {problem}.", names)
    return found[0]


def several_tables(problem: str, names: Iterable[str]) -> Refusal:
    """The error of a file that leaves open which table is meant."""
    choices = some(list(map(quoted, names)), 20)
    return Refusal(
        problem,
        f"Choose with --sheet from {choices}.",
        "You can also save the table as a file of its own.",
    )


def distinct_labels(labels: Mapping[Any, str]) -> dict[Any, str]:
    """Codes that share a label also show their code, and one with a blank label only that."""
    texts = {code: text_of(label) for code, label in labels.items()}
    uses = Counter(texts.values())
    return {
        code: f"{text} ({text_of(code)})" if text and uses[text] > 1 else text or text_of(code)
        for code, text in texts.items()
    }


def table_of(
    frame: pd.DataFrame,
    note: str,
    roles: Mapping[int, str] | None = None,
    labels: Mapping[int, Mapping[Any, str]] | None = None,
) -> Table:
    """The columns, with the ``roles`` that the format declares, and its value ``labels``.

    A column whose values all have labels holds categories. Any other shows its labels only if it is
    read as text, as the class is. Both keep their numbers, for a model that knows them as such.
    """
    if not len(frame):
        raise ValueError("The file has no rows of data.")
    require_within_limits(n_cells=frame.size)
    columns = [column for _, column in frame.items()]
    named = {j: distinct_labels(v) for j, v in (labels or {}).items()}
    coded = [j for j, column in enumerate(columns) if column.dtype == "category"]
    levels = {j: list(map(text_of, columns[j].cat.categories)) for j in coded}
    for j, names in named.items():
        if columns[j].dropna().isin(list(names)).all():
            levels[j] = list(names.values())
    numeric = [j for j, column in enumerate(columns) if column.dtype.kind in "iuf"]
    numbers = {j: columns[j].to_numpy(float, na_value=np.nan) for j in numeric}
    numbers = {j: values for j, values in numbers.items() if not np.isinf(values).any()}

    def text(j: int) -> Array:
        cells = columns[j].astype(object).where(columns[j].notna(), None)
        if j in named:
            cells = [named[j].get(cell, cell) for cell in cells]
        return np.array(list(map(text_of, cells)), dtype=object)

    return Table(
        names=list(map(text_of, frame.columns)),
        lines=np.arange(1, len(frame) + 1),
        texts=lambda which: list(map(text, which)),
        notes=[note],
        has_header=True,
        numbers=numbers,
        roles=dict.fromkeys(levels, "category") | dict(roles or {}),
        unit="Row",
        levels=levels,
    )
