"""Lines of a new file that are no samples: units, remarks and totals."""

import re

import numpy as np
import pandas as pd

from ..._core.arrays import Array
from ..layout.numbers import looks_numeric
from ..table import Table

_TOTAL = re.compile(r"((grand|sub) ?)?(totals?|sum|mean|average)\W*", re.IGNORECASE)
_FEWEST = 3  # other lines, whose sum one line hardly equals by chance


def has_number(table: Table, columns: list[int]) -> Array:
    found = np.zeros(len(table.lines), dtype=bool)
    for j in columns:
        if found.all():
            break
        if j in table.numbers:
            found |= ~np.isnan(table.numbers[j])
        else:
            found[~found] = list(map(looks_numeric, table.text(j)[~found]))
    return found


def are_totals(X: pd.DataFrame, names: list[Array]) -> Array:
    """Whether each row is named as a total, or is at an end and the sum of the others."""
    found = np.zeros(len(X), dtype=bool)
    for column in names:
        found |= np.array([bool(_TOTAL.fullmatch(name)) for name in column], dtype=bool)
    values = X.select_dtypes(float).to_numpy()
    if len(values) > _FEWEST and values.shape[1] > 1:
        sums = np.nansum(values, axis=0)
        for i in (0, -1):
            own = np.nan_to_num(values[i])
            found[i] |= np.count_nonzero(own) > 1 and np.allclose(2 * own, sums, rtol=1e-3, atol=0)
    return found
