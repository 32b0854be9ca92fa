"""The sample sheets of QIIME and cBioPortal, whose lines that start with # are no samples."""

import re
from dataclasses import replace

from ..cells import Cells

_HEADER = re.compile(r"#(Sample|OTU) ?ID")  # which is no comment
# What the INSDC's vocabulary puts in place of a value.
_ABSENT = {"not applicable", "missing", "not collected", "not provided", "restricted access"}


def may_have_comments(data: bytes) -> bool:
    """Whether `without_comments` could change a file, and so must see all of its rows."""
    has_comment = data.count(b"\n#") + data.startswith(b"#") > (b"#Sample" in data[:100])
    return has_comment and bool(re.search(rb"#(q2:|Sample ?ID|STRING)", data[:1_000_000]))


def without_comments(cells: Cells) -> Cells:
    """If the rows are such a sheet, drop its comments, and apply QIIME's directives."""
    marked = {row.cells[0]: row.cells for row in cells.rows if row.cells[0].startswith("#")}
    rows = [r for r in cells.rows if r.cells[0] not in marked or _HEADER.fullmatch(r.cells[0])]
    if len(rows) in (0, len(cells.rows)):
        return cells
    header, *body = rows
    if "#STRING" in marked:
        return replace(cells, rows=body, notes=["cBioPortal's header"], names=header.cells)
    # QIIME 1 has no directives. Its header is like that of a table of OTUs, which is no sheet.
    if not any(key.startswith("#q2:") for key in marked) and header.cells[0][:7] != "#Sample":
        return cells
    for j, scheme in enumerate(marked.get("#q2:missing", ())):
        for row in body if scheme == "INSDC:missing" else ():
            row.cells[j : j + 1] = [cell * (cell not in _ABSENT) for cell in row.cells[j : j + 1]]
    kinds = enumerate(marked.get("#q2:types", ()))
    return replace(
        cells,
        rows=body,
        notes=[*cells.notes, "QIIME's header"],
        names=header.cells,
        roles={0: "identifier"},
        levels={j: [] for j, kind in kinds if kind.lower() == "categorical"},
    )
