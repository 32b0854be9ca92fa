"""Formats that declare their columns: Weka's ARFF, and Orange's tab format."""

import re
from dataclasses import replace

from .cells import Cells, Row, quoted, require_within_limits

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)", re.IGNORECASE)
_VALUE = re.compile(rf" *({_QUOTED}|[^,'\"%\t][^,%\t]*?|) *(,|\t|%.*|$)")
_PAIR = re.compile(rf"(\d+)\s+({_QUOTED}|[^,\s]+)")
_ORANGE_TYPES = {"", "c", "continuous", "d", "discrete", "s", "string", "t", "time", "numeric"}
_ORANGE_FLAGS = {"c": "class", "class": "class"} | dict.fromkeys(
    ("m", "meta", "i", "ignore", "w", "weight"), "meta"
)


def is_arff(text: str) -> bool:
    """Whether the first line that is not a comment opens an ARFF header."""
    lines = (line.strip() for line in text.split("\n"))
    first = next((line for line in lines if line and not line.startswith("%")), "")
    return bool(re.match(r"@(relation|attribute)\b", first, re.IGNORECASE))


def read_arff(text: str) -> Cells:
    """The names, the nominal columns, and the dense or sparse rows."""
    names: list[str] = []
    rows: list[Row] | None = None
    defaults: list[str] = []
    roles = {}
    require_within_limits(n_cells=text.count(",") + text.count("\n"))
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("%"):
            continue
        if rows is not None:
            require_within_limits(n_cells=len(names) * len(rows))
            rows.append(Row(number, _row(line, number, defaults)))
        elif line.lower().startswith("@data"):
            rows = []
        elif attribute := _ATTRIBUTE.match(line):
            if nominal := re.match(r"\{(.*)\}", attribute[2]):
                roles[len(names)] = "category"
            defaults.append(_values(nominal[1], number)[0] if nominal else "0")
            names.append(_unquote(attribute[1]))
    if not names or not rows:
        raise ValueError("The ARFF file has no @attribute lines, or no rows after @data.")
    return Cells(rows, ",", ["ARFF"], names, roles)


def _row(line: str, number: int, defaults: list[str]) -> list[str]:
    if not line.startswith("{"):
        cells = _values(line, number)
    else:
        given = {int(j): _unquote(value) for j, value in _PAIR.findall(line[1 : line.rfind("}")])}
        cells = [given.get(j, default) for j, default in enumerate(defaults)]
        cells += [value for j, value in given.items() if j >= len(defaults)]
    if len(cells) != len(defaults):
        raise ValueError(
            f"Line {number} has {len(cells)} values, and the header declares {len(defaults)}."
        )
    return cells


def _values(line: str, number: int) -> list[str]:
    if not re.search(r"""['"%\t]""", line):
        return [cell.strip() for cell in line.removesuffix(",").split(",")]
    cells, position = [], 0
    while position < len(line):
        if not (value := _VALUE.match(line, position)):
            raise ValueError(
                f"Line {number} has a quote that is not closed: {quoted(line[position:])}."
            )
        cells.append(_unquote(value[1]))
        position = value.end()
    return cells


def _unquote(value: str) -> str:
    return re.sub(r"\\(.)", r"\1", value[1:-1]).strip() if value[:1] in ("'", '"') else value


def with_orange_header(cells: Cells) -> Cells:
    """If the names are followed by Orange's lines of types and of flags, apply those."""
    rows = cells.rows
    if len(rows) < 3 or rows[1].line != rows[0].line + 1:
        return cells
    names, types = rows[0].cells, [cell.lower() for cell in rows[1].cells]
    flagged = rows[2].line == rows[1].line + 1  # an empty line of flags is not among the rows
    flags = [cell.lower().split() for cell in rows[2].cells] if flagged else []
    if not (
        len(types) <= len(names) >= len(flags)
        and any(kind and kind in _ORANGE_TYPES for kind in types)
        and all(kind in _ORANGE_TYPES or " " in kind for kind in types)
        and all(word in _ORANGE_FLAGS or "=" in word for words in flags for word in words)
        and (not flagged or sum(bool(words) for words in flags) < len(names))
    ):
        return cells
    roles = {
        j: "category" for j, kind in enumerate(types) if kind in ("d", "discrete") or " " in kind
    }
    roles |= {j: "meta" for j, kind in enumerate(types) if kind in ("s", "string", "t", "time")}
    roles |= {j: _ORANGE_FLAGS[w] for j, words in enumerate(flags) for w in words if "=" not in w}
    notes = [*cells.notes, "Orange's header"]
    return replace(cells, rows=rows[2 + flagged :], notes=notes, names=names, roles=roles)
