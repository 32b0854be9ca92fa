"""Names that another table seems to have in a slightly different spelling."""

import re
from contextlib import suppress

import numpy as np

from .cells import quoted, some

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_MONTH = f"(?P<month>{'|'.join(_MONTHS)})"
# A spreadsheet takes genes such as SEPT2 and MARCH1 for dates, and writes them in many ways.
_DATES = (
    rf"{_MONTH}(t|ch|c|il)?\W?(?P<day>\d\d?)",
    rf"(?P<day>\d\d?)\W{_MONTH}(\W\d+)?",
    r"\d{4}-(?P<month>\d\d)-(?P<day>\d\d)( 00:00:00)?",
    r"(?P<month>\d\d?)/(?P<day>\d\d?)/\d+",
)
_SHIFT = 0.002  # of a wavelength or a mass; instruments differ by less


def near_matches(missing: list[str], unused: list[str]) -> str:
    """Each missing name beside an unused one that may be it, or nothing if none has one."""
    by_key = {_key(name): name for name in unused}
    found = {name: by_key[_key(name)] for name in missing if _key(name) in by_key}
    wanted, offered = _numbers(missing), _numbers(unused)
    # Whole numbers that are spaced alike, such as Entrez identifiers, are not shifted.
    if offered and any(value % 1 for value in (*wanted, *offered)):
        values = np.array(list(offered))
        for value, name in list(wanted.items())[:1000]:
            if abs((nearest := values[abs(values - value).argmin()]) - value) <= _SHIFT * value:
                found[name] = offered[nearest]
    return some([f"{quoted(name)} as {quoted(other)}" for name, other in found.items()])


def _key(name: str) -> str:
    """A name without its version, its punctuation and a leading X or 0, or as a date."""
    name = name.casefold()
    for pattern in _DATES:
        if date := re.fullmatch(pattern, name):
            month = date["month"]
            number = _MONTHS.index(month) + 1 if month in _MONTHS else int(month)
            return f"{number}/{int(date['day'])}"
    name = re.sub(r"^([a-z_]+\d{5,})[.-]\d\d?$", r"\1", name)
    return re.sub(r"^x?0*(?=\d)|[\W_]+", "", name) or name


def _numbers(names: list[str]) -> dict[float, str]:
    """The names that are numbers, with or without a unit or R's leading X, by their values."""
    found = {}
    for name in names:
        with suppress(ValueError):
            found[float(re.sub(r"^X| ?(nm|cm-1)$", "", name).replace(",", "."))] = name
    return found
