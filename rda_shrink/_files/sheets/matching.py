"""Where two tables have the identifiers of the same samples."""

from collections import Counter
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..._core.arrays import Array
from ..cells import quoted, some
from ..layout.values import holds_letters
from ..near import near_matches
from ..roles.leaks import has_identifying_name
from ..table import Table
from .names import Pairing, pair

_LEADING = 3  # columns, among which identifiers are sought even if their name does not say so
_FEWEST = 4  # samples that two classes need


@dataclass(frozen=True)
class Match:
    """Where the identifiers are in each table, and how they pair."""

    in_sheet: int
    in_data: int | None  # None if they are the header, so that the samples are columns
    pairing: Pairing

    def given(self, data: Table) -> Array:
        return np.array(data.names, object) if self.in_data is None else data.text(self.in_data)

    def rows(self, data: Table, sheet: Table) -> Array:
        """The sheet's row for each of the `given` names, or -1."""
        listed, pairs = sheet.text(self.in_sheet), self.pairing.pairs
        _require_distinct(listed[listed != ""], "--metadata")
        row_of = {name: i for i, name in enumerate(listed)}
        return np.array([row_of[pairs[name]] if name in pairs else -1 for name in self.given(data)])

    def require_distinct(self, data: Table) -> None:
        _require_distinct([n for n in self.given(data) if n in self.pairing.pairs], "The table")


def identifier_columns(table: Table) -> list[int]:
    """The columns that may identify samples. Numbers must be first, or be named as such."""
    unknown = [j for j in range(len(table.names)) if table.roles.get(j) not in ("number", "decoy")]
    named = {j for j in unknown if has_identifying_name(table.names[j])}
    leading = unknown[1:_LEADING]
    text = {j for j in leading if j not in table.numbers and holds_letters(table.text(j))}
    return sorted({0} | named | text)


def best_match(
    data: Table, sheet: Table, sides: list[int | None], fewest: int = _FEWEST
) -> Match | None:
    """The pair of places with the most samples in common, if that is half of either's."""
    names = {j: set(data.names if j is None else data.text(j)) - {""} for j in sides}
    listed = {i: set(sheet.text(i)) - {""} for i in identifier_columns(sheet)}

    def is_enough(n: int, j: int | None) -> bool:
        return n >= fewest and 2 * n >= min(len(sheet.lines), len(names[j]))

    # Decorations are slow to find among thousands of genes, so places that match as they are win.
    places = list(product(listed, sides))
    places = [(i, j) for i, j in places if is_enough(len(listed[i] & names[j]), j)] or places
    matches = [Match(i, j, pair(sorted(names[j]), sorted(listed[i]))) for i, j in places]
    matches = [match for match in matches if is_enough(len(match.pairing.pairs), match.in_data)]
    if not matches:
        return None
    best = max(matches, key=_merit)
    if len({m.in_data is None for m in matches if _merit(m) == _merit(best)}) > 1:
        raise ValueError(
            "The samples of --metadata match both the header and a column. If they are the "
            "columns, pass --transpose. If they are the rows, give the features other names."
        )
    if not best.pairing.decided:
        name, its = next(iter(best.pairing.pairs.items()))
        raise ValueError(
            f"The sample {quoted(its)} could be any of "
            f"{some(list(map(quoted, [name, *best.pairing.rivals])))}. Write the names that you "
            "mean in full in the sample sheet."
        )
    return best


def _merit(match: Match) -> tuple[int, bool]:
    return len(match.pairing.pairs), not match.pairing.notes


def mismatch(data: Table, sheet: Table, source: str = "--metadata") -> str:
    header = data.names[len(data.names) // 2 :] if data.has_header and not data.across else []
    places = (sheet.text(0), data.text(0), header)
    listed, first, middle = (some(list(map(quoted, n[:3]))) for n in places)
    near = near_matches(list(sheet.text(0)), [*data.names, *data.text(0)])
    return (
        f"The samples of {source}, such as {listed}, match neither the table's first column, "
        f"which has {first}, nor its header{f', which has {middle}' * bool(header)}. Write them "
        f"alike in both files.{near and f' The table may have {near}.'}"
    )


def _require_distinct(identifiers: Array | list[str], where: str) -> None:
    if repeated := [name for name, n in Counter(identifiers).items() if n > 1]:
        raise ValueError(
            f"{where} has repeated sample identifiers: {some(list(map(quoted, repeated)))}. Each "
            "sample needs its own, and subjects that recur belong in another column."
        )
