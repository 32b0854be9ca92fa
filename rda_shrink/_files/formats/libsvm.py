"""The format of libsvm and SVMlight: a class, and then index:value for each value but 0."""

import io
import re

import numpy as np
import pandas as pd

from ..cells import require_within_limits
from ..options import Options
from ..table import Table, feature_names
from .frames import table_of

_LINE = re.compile(rb"[+-]?[\d.]+(e[+-]?\d+)?([ \t]+(qid|\d+):[^\s:,;]+)*")


def is_libsvm(start: bytes) -> bool:
    lines = [line.partition(b"#")[0].strip() for line in start.split(b"\n")[:20]]
    lines = [line for line in lines[: max(len(lines) - 1, 1)] if line]  # the last may be cut
    return any(b":" in line for line in lines) and all(map(_LINE.fullmatch, lines))


def read_libsvm(data: bytes, options: Options) -> Table:
    """The features x1, x2, ... by their indices, and the class."""
    from sklearn.datasets import load_svmlight_file  # no other format needs to load it

    require_within_limits(n_cells=data.count(b":"))
    try:
        X, y = load_svmlight_file(io.BytesIO(data), zero_based=True)
    except (OverflowError, ValueError) as error:
        raise ValueError(f"The file starts in libsvm's format, but breaks it: {error}") from None
    require_within_limits(n_cells=X.shape[0] * X.shape[1])
    first = 0 if (X.indices == 0).any() else 1
    frame = pd.DataFrame(X.toarray()[:, first:], columns=feature_names(first, X.shape[1]))
    # New samples may never reach the last indices of the training file.
    lacking = [
        name for name in options.expected if re.fullmatch(r"x\d+", name) and name not in frame
    ]
    zeros = pd.DataFrame(np.zeros((len(y), len(lacking))), columns=lacking)
    frame = pd.concat([frame, zeros, pd.Series(y, name="class")], axis=1)
    roles = dict.fromkeys(range(frame.shape[1] - 1), "number") | {frame.shape[1] - 1: "class"}
    return table_of(frame, "libsvm", roles)
