"""Numbers with a decimal point or a decimal comma. One convention holds for a whole file."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from ..._core.arrays import Array
from ..cells import is_error, quoted
from ..options import Refusal

_MISSING = {"", "na", "n/a", "nan", "<na>", "null", "none", "?", "-", "."}
_OTHER = {".": ",", ",": "."}
_SPACERS = " \u00a0\u202f\u2009'\u2019"
_SIGNS = "+\u2212-"


def _pattern(mark: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{_OTHER[mark]}{_SPACERS}]\d{{3}})+|\d+"
    fraction = rf"[{mark}]\d{'*' if mark == '.' else '+'}"
    return re.compile(
        rf"[{_SIGNS}]?(?:(?:{whole})(?:{fraction})?|[{mark}]\d+)(?:[eE][{_SIGNS}]?\d+)?", re.ASCII
    )


_NUMBER = {mark: _pattern(mark) for mark in _OTHER}
_PLAIN = {
    mark: str.maketrans({mark: ".", "\u2212": "-"} | dict.fromkeys(other + _SPACERS))
    for mark, other in _OTHER.items()
}
_TWO_READINGS = re.compile(rf"[{_SIGNS}]?[1-9]\d{{0,2}}[.,]\d{{3}}")  # 1.234 or 1,234

Place = Callable[[int], str]


def looks_numeric(cell: str) -> bool:
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING or is_error(cell.upper())


def missing_numbers(na_values: Sequence[str]) -> list[float]:
    """Those that are numbers. A code such as -999 is missing however it is written."""
    return [float(v.replace(",", ".")) for v in na_values if re.fullmatch(r"-?\d+([.,]\d+)?", v)]


def parse_numbers(
    cells: list[str],
    decimal: str | None,
    usual: str,
    place: Place,
    advice: Callable[[int], list[str]],
) -> tuple[Array, str]:
    """The cells' values and the decimal mark, which is found if ``decimal`` is None.

    ``place`` and ``advice`` say where the cell at a position is, and how to do without it.
    """
    mark = decimal or decimal_mark(cells, usual, place)
    values = parse_plain(cells, mark)
    if values is None:
        other = _OTHER[mark]
        grouped = decimal or any(
            other in cell and not _TWO_READINGS.fullmatch(cell) and _NUMBER[mark].fullmatch(cell)
            for cell in cells
        )
        values = np.empty(len(cells))
        for i, cell in enumerate(cells):
            if not _NUMBER[mark].fullmatch(cell):
                raise Refusal(f"{place(i)} {_fault(cell, mark)}", *advice(i))
            if other in cell and not grouped:
                raise _ambiguous(place(i), cell)
            values[i] = float(cell.translate(_PLAIN[mark]))
    if not np.isfinite(values).all():
        i = int(np.isfinite(values).argmin())
        raise Refusal(f"{place(i)} holds {quoted(cells[i])}, which is too large.", *advice(i))
    return values, mark


def parse_plain(cells: list[str], mark: str) -> Array | None:
    """The quick way, for cells with nothing but digits, signs, exponents and the mark."""
    if "".join(cells).encode().translate(None, f"0123456789eE+-{mark}".encode()):
        return None
    try:
        return np.array(cells if mark == "." else [c.replace(mark, ".") for c in cells], float)
    except ValueError:
        return None


def decimal_mark(cells: list[str], usual: str, place: Place) -> str:
    """The mark that the cells show, or else the ``usual`` one."""
    if _OTHER[usual] not in "".join(cells):
        return usual
    doubtful = None
    for i, cell in enumerate(cells):
        if "." in cell or "," in cell:
            marks = [mark for mark in _NUMBER if _NUMBER[mark].fullmatch(cell)]
            if len(marks) == 1:
                return marks[0]
            if marks and usual not in cell and doubtful is None:
                doubtful = i
    if doubtful is not None:
        raise _ambiguous(place(doubtful), cells[doubtful])
    return usual


def _ambiguous(place: str, cell: str) -> ValueError:
    return ValueError(
        f"{place} holds {quoted(cell)}, whose mark could start decimals or group thousands. "
        "Say which mark starts decimals, with --decimal . or --decimal ,"
    )


def _fault(cell: str, mark: str) -> str:
    if looks_numeric(cell):
        return f"holds {quoted(cell)}, but the file's decimal mark is {mark!r}."
    return f"holds {quoted(cell)}, which is not a number."
