"""The sample sheets of QIIME, whose lines that start with # are comments or directives."""

import re
from dataclasses import replace

from ..cells import Cells

_HEADER = re.compile(r"#Sample ?ID")  # which is no comment
_TOP = 20  # lines, among which are the header and the directives
# What the INSDC's vocabulary puts in place of a value.
_ABSENT = {"not applicable", "missing", "not collected", "not provided", "restricted access"}


def with_qiime_header(cells: Cells) -> Cells:
    """If the rows are such a sheet, apply its types, and drop its comments."""
    starts = {row.cells[0]: row.cells for row in cells.rows[:_TOP]}
    if not any(start.startswith("#q2:") for start in starts) and not _has_comment(cells):
        return cells
    rows = [
        r for r in cells.rows if not r.cells[0].startswith("#") or _HEADER.fullmatch(r.cells[0])
    ]
    if not rows:
        return cells
    header, *body = rows
    for j, scheme in enumerate(starts.get("#q2:missing", ())):
        for row in body if scheme == "INSDC:missing" else ():
            row.cells[j : j + 1] = [cell * (cell not in _ABSENT) for cell in row.cells[j : j + 1]]
    kinds = enumerate(starts.get("#q2:types", ()))
    return replace(
        cells,
        rows=body,
        notes=[*cells.notes, "QIIME's header"],
        names=header.cells,
        roles={0: "identifier"},
        levels={j: [] for j, kind in kinds if kind.lower() == "categorical"},
    )


def _has_comment(cells: Cells) -> bool:
    """Whether a comment follows the header of QIIME 1, which has no directives."""
    first, second = ([row.cells[0] for row in cells.rows[:2]] + [""] * 2)[:2]
    return bool(_HEADER.fullmatch(first)) and second.startswith("#")
