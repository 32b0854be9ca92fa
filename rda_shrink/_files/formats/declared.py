"""Headers that declare their columns: Orange's, and those of QIIME's and cBioPortal's sheets."""

import re
from dataclasses import replace

from ..cells import Cells, Row

# The role that each type and each flag gives a column. A flag overrides a type.
_TYPES = (
    dict.fromkeys(("", "c", "continuous", "n", "numeric"), "")
    | dict.fromkeys(("d", "discrete", "categorical"), "category")
    | dict.fromkeys(("s", "string", "text", "t", "time"), "meta")
)
_FLAGS = dict.fromkeys(("c", "class"), "class") | dict.fromkeys(
    ("m", "meta", "i", "ignore", "w", "weight"), "meta"
)
_PREFIX = re.compile(r"(?=[^#])([cimw]*)([CNDST]?)([cimw]*)#(.*)")  # a capital is a type
_SPACE = re.compile(r"(?<!\\) +")  # a backslash keeps a space inside a word
_TITLES = 10  # lines that may stand above a header of one line
UNKNOWN = "~"
_HEADER = re.compile(r"#(Sample|OTU) ?ID")  # which is no comment
# What the INSDC's vocabulary puts in place of a value.
_ABSENT = {"not applicable", "missing", "not collected", "not provided", "restricted access"}


def with_orange_header(cells: Cells) -> Cells:
    header = _three_lines(cells.rows) or _one_line(cells.rows)
    if header is None:
        return cells
    n_rows, names, types, flags = header
    levels = {j: _words(kind) for j, kind in enumerate(types) if " " in kind}
    roles = {j: _TYPES.get(kind.lower(), "category") for j, kind in enumerate(types)}
    roles |= {j: _FLAGS[w] for j, words in enumerate(flags) for w in words if w in _FLAGS}
    body = [r._replace(cells=[c * (c != UNKNOWN) for c in r.cells]) for r in cells.rows[n_rows:]]
    declared = {j: role for j, role in roles.items() if role}
    return Cells(body, cells.delimiter, [*cells.notes, "Orange's header"], names, declared, levels)


Header = tuple[int, list[str], list[str], list[list[str]]]  # its rows; names, types and flags


def _three_lines(rows: list[Row]) -> Header | None:
    if len(rows) < 3 or rows[1].line != rows[0].line + 1:
        return None
    names, types = rows[0].cells, rows[1].cells
    flagged = rows[2].line == rows[1].line + 1  # an empty line of flags is not among the rows
    flags = [_words(cell.lower()) for cell in rows[2].cells] if flagged else []
    words = [word for cell in flags for word in cell]
    # A row of data could hold a letter such as c or m in every cell.
    unlike_data = sum(map(bool, flags)) < len(names) or any(len(word) > 1 for word in words)
    if (
        len(types) <= len(names) >= len(flags)
        and any(kind and kind.lower() in _TYPES for kind in types)
        and all(kind.lower() in _TYPES or " " in kind for kind in types)
        and all(word in _FLAGS or "=" in word for word in words)
        and unlike_data
    ):
        return 2 + flagged, names, types, flags
    return None


def _one_line(rows: list[Row]) -> Header | None:
    for n_rows, (_, cells, _) in enumerate(rows[: min(_TITLES, len(rows) - 1)], 1):
        if "#" not in "".join(cells):
            continue
        matches = [_PREFIX.fullmatch(cell) for cell in cells]
        types = [match[2] if match else "" for match in matches]
        flags = [list(match[1] + match[3]) if match else [] for match in matches]
        # Names such as S#1, S#2 and S#3 are just names.
        if (any(flags) or len(set(types) - {""}) > 1) and (n_rows == 1 or all(matches)):
            names = [m[4] if m else cell for m, cell in zip(matches, cells, strict=True)]
            return n_rows, names, types, flags
    return None


def _words(cell: str) -> list[str]:
    return [word.replace("\\ ", " ") for word in _SPACE.split(cell) if word]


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
    levels: dict[int, list[str]] = {j: [] for j, kind in kinds if kind.lower() == "categorical"}
    notes = [*cells.notes, "QIIME's header"]
    return Cells(body, cells.delimiter, notes, header.cells, {0: "identifier"}, levels)
