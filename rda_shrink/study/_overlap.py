"""What a new cohort shares with the training samples: values, identifiers or groups."""

import re

import numpy as np

from .._core.arrays import Array
from .._files.cells import count, quoted, some
from .._files.layout.header import is_unnamed
from .._storage.model_file import ModelFile
from ._source import Source

_NUMBERED = re.compile(r"\D*(\d{1,9})([\W_]\w{1,2})?")  # 17, S017, or P17_2
_DENSE = 0.8  # of the numbers up to the highest, which a cohort has if it numbers its own
_AGREEING = 0.9  # of a recurring subject's samples keep its class


def names_of(source: Source, groups: Array | None, y: Array) -> list[str]:
    """What is remembered of each identifier and group: its name, alone and with its class."""
    return [
        text
        for kind, cells in _named(source, groups)
        for cell, label in zip(cells, y, strict=True)
        for text in (f"{kind}\n{cell}", f"{kind}\n{cell}\n{label}")
    ]


def _named(source: Source, groups: Array | None) -> list[tuple[str, Array]]:
    """Plain numbers under no heading are those of a table's rows, and identify no sample."""
    found = [] if groups is None else [("groups", groups)]
    return found + [
        ("identifiers", cells)
        for heading, cells in source.identifiers
        if not (heading == "row" or is_unnamed(heading)) or not all(map(str.isdecimal, cells))
    ]


def overlap(
    form: ModelFile, forms: list[Array], y: Array | None, groups: Array | None, source: Source
) -> tuple[Array, list[str]]:
    """Which samples were in training, in any of their ``forms``, and the warnings."""
    if (seen := form.fingerprints) is None:
        return np.zeros(len(forms[0]), dtype=bool), []
    old = np.any([seen.has_samples(X[:, form.model.columns]) for X in forms], axis=0)
    doubts = []
    if old.any():
        doubts.append(
            f"Samples that were in training: {old.sum():,} of {len(old):,}, in "
            f"{source.where(np.flatnonzero(old))}. They are predicted, but left out of the figures."
        )
    for kind, cells in _named(source, groups) if y is not None else ():
        assert y is not None
        shared = seen.has_names(f"{kind}\n{cell}" for cell in cells) & ~old & (cells != "")
        if shared.any() and _are_serial(cells):
            # Two cohorts may each count from 1. Only a subject that keeps its class tells more.
            pairs = (f"{kind}\n{a}\n{b}" for a, b in zip(cells[shared], y[shared], strict=True))
            are_subjects = kind == "groups" or len(set(cells)) < len(cells)
            shared &= are_subjects and seen.has_names(pairs).mean() >= _AGREEING
        if shared.any():
            names = some(list(map(quoted, dict.fromkeys(cells[shared]))), 4)
            return old, [
                *doubts,
                f"The {kind} of {count(int(shared.sum()), 'sample')} were in training too: "
                f"{names}. If they are the same subjects or batches, the cohort is not "
                "independent, and the figures are too high. Remove those samples.",
            ]
    return old, doubts


def _are_serial(names: Array) -> bool:
    """Whether some names are numbers from about 1, with or without letters before them."""
    found = [_NUMBERED.fullmatch(name) for name in set(names) - {""}]
    numbers = {int(match[1]) for match in found if match}
    return all(found) and len(numbers) >= _DENSE * max(numbers)
