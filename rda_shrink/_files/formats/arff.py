"""Weka's attribute-relation file format, ARFF."""

import re

from ..cells import Cells, Row, quoted, require_within_limits

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)", re.IGNORECASE)
_VALUE = re.compile(rf" *({_QUOTED}|[^,'\"%\t][^,%\t]*?|) *(,|\t|%.*|$)")
# Weka takes any run of spaces and commas as one separator.
_WORD = re.compile(rf"{_QUOTED}|%.*|[^\s,%]+")
_WEIGHT = re.compile(r",\s*\{\s*[\d.eE+-]+\s*\}\s*(%[^'\"]*)?$")  # after an instance
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
_ROLES = {"string": "text", "date": "date"}


def is_arff(text: str) -> bool:
    """Whether the first line that is not a comment opens an ARFF header."""
    lines = (line.strip() for line in text.split("\n"))
    first = next((line for line in lines if line and not line.startswith("%")), "")
    return bool(re.match(r"@(relation|attribute)\b", first, re.IGNORECASE))


def read_arff(text: str) -> Cells:
    """The declared columns, and the dense or sparse rows. Instance weights are only reported."""
    names: list[str] = []
    rows: list[Row] | None = None
    defaults: list[str] = []
    roles, levels, n_weighted = {}, {}, 0
    require_within_limits(n_cells=text.count(",") + text.count("\n"))
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("%"):
            continue
        if rows is not None:
            require_within_limits(n_cells=len(names) * len(rows))
            if "{" in line[1:] and (weight := _WEIGHT.search(line)):
                line, n_weighted = line[: weight.start()], n_weighted + 1
            rows.append(Row(number, _row(line, number, defaults)))
        elif line.lower().startswith("@data"):
            rows = []
        elif attribute := _ATTRIBUTE.match(line):
            kind, j = attribute[2].split()[0].lower(), len(names)
            if kind == "relational":
                raise ValueError(
                    f"Line {number} declares a relational attribute, which holds a table in each "
                    "cell. Flatten it in Weka first."
                )
            if nominal := re.match(r"\{(.*)\}", attribute[2]):
                roles[j], levels[j] = "category", _words(nominal[1])
            elif kind in _ROLES:
                roles[j] = _ROLES[kind]
            defaults.append(levels[j][0] if levels.get(j) else "0")
            names.append(_unquote(attribute[1]))
    if not names or not rows:
        raise ValueError("The ARFF file has no @attribute lines, or no rows after @data.")
    ignored = f"The instance weights on {n_weighted:,} lines are ignored: every sample counts once."
    return Cells(rows, ",", ["ARFF"], names, roles, levels, [ignored] * bool(n_weighted))


def _row(line: str, number: int, defaults: list[str]) -> list[str]:
    if not line.startswith("{"):
        # Other programs write empty cells, and spaces without quotes, so commas are tried first.
        cells = _values(line)
        if len(cells) != len(defaults):
            if re.search(r"""(^|[\s,])['"]""", re.sub(_QUOTED, "x", line)):
                raise ValueError(f"Line {number} has a quote that is not closed: {quoted(line)}.")
            cells = _words(line)
    else:
        words = _words(line[1 : line.rfind("}")])
        if len(words) % 2 or not all(map(str.isdecimal, words[::2])):
            raise ValueError(f"Line {number} is a sparse row, but not pairs of index and value.")
        given = dict(zip(map(int, words[::2]), words[1::2], strict=True))
        cells = [given.get(j, default) for j, default in enumerate(defaults)]
        cells += [value for j, value in given.items() if j >= len(defaults)]
    if len(cells) != len(defaults):
        raise ValueError(
            f"Line {number} has {len(cells)} values, and the header declares {len(defaults)}."
        )
    return cells


def _words(text: str) -> list[str]:
    return [_unquote(word) for word in _WORD.findall(text) if not word.startswith("%")]


def _values(line: str) -> list[str]:
    """The cells between commas or tabs, or none if the line is not of that form."""
    if not re.search(r"""['"%\t]""", line):
        return [cell.strip() for cell in line.removesuffix(",").split(",")]
    cells, position = [], 0
    while position < len(line):
        if not (value := _VALUE.match(line, position)):
            return []
        cells.append(_unquote(value[1]))
        position = value.end()
    return cells


def _unquote(value: str) -> str:
    if value[:1] not in ("'", '"'):
        return value
    return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), value[1:-1]).strip()
