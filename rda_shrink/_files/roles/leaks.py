"""Columns that identify rows or subjects. A model trained on them learns the file's order."""

import re

import numpy as np
import pandas as pd

from ..._core.arrays import Array

_THINGS = (
    "subject|subj|patient|pat|participant|person|individual|sample|specimen|animal|mouse|rat|donor"
    "|case|record|row|obs|observation|user|customer|passenger|speaker|student|serial|accession"
)
_TAGS = "id|no|nr|num|number|code|name|key|index|idx|identifier"
_NAME = re.compile(
    rf"(.* )?(id|uid|uuid|guid|identifier|mrn|barcode|usubjid)( .*)?"
    rf"|({_THINGS})s?( ?(code )?({_TAGS}))?|name|index|idx|no|nr|pid|sid|file ?name"
)
_CODE = re.compile(r"[^\d\s]+\s?\d+\w*")  # S017, or mouse 3a
_FEW = 8  # values in which no pattern shows


def has_identifying_name(name: str) -> bool:
    """Whether a name says that its column identifies something."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    return bool(_NAME.fullmatch(" ".join(words).casefold()))


def identifies(name: str, values: Array, classes: Array, by_pattern: bool) -> bool:
    """Whether a column of numbers or of text, with NaN where it is missing, is an identifier."""
    named = has_identifying_name(name)
    if not (named or by_pattern) or (values.dtype != object and (values[:50] % 1 > 0).any()):
        return False
    present = ~pd.isna(values)
    values, classes, is_text = values[present], classes[present], values.dtype == object
    if not is_text and (values % 1).any():
        return False
    codes, distinct = pd.factorize(values)
    n, unique = len(distinct), len(distinct) >= 0.9 * len(values)
    if named:
        return n >= 5 or (unique and n > 2)
    if n < _FEW:
        return False
    if unique:
        return is_text or _are_serial(values)
    # Repeated values are subjects if they are coded like them, or if each keeps to one class.
    one_class = len(pd.unique(codes * (classes.max() + 1) + classes)) == n > 2 * len(set(classes))
    in_runs = bool(np.count_nonzero(np.diff(codes)) < n)
    if is_text:
        coded = all(map(_CODE.fullmatch, distinct))
        return (one_class and (coded or in_runs)) or (coded and in_runs)
    in_order = (np.diff(distinct) > 0).all()
    same_length = np.ptp(np.bincount(codes)) == 0
    return one_class and in_runs and _are_serial(distinct) and bool(same_length or not in_order)


def are_sample_numbers(values: Array) -> bool:
    """Whether a first column without a name holds long whole numbers that were handed out.

    Those mostly rise, or else a few recur where measurements so far apart would hardly ever tie.
    """
    if values.dtype == object or len(values) < 2 * _FEW or not (values % 1 == 0).all():
        return False
    n, (low, middle, high) = len(values), np.percentile(values, [25, 50, 75])
    repeats = n - len(np.unique(values))
    if middle < 10**4 or repeats > n / 4:
        return False
    by_chance = n * n / (4 * (high - low) + 1)  # pairs that tie, were they spread evenly
    return bool(np.mean(np.diff(values) >= 0) > 0.8 or repeats >= 2 + 5 * by_chance)


def _are_serial(values: Array) -> bool:
    """Whether whole numbers were handed out: one after another, or as long codes in order."""
    ordered = np.unique(values)
    if np.mean(np.diff(ordered) == 1) >= 0.8 and len(ordered) == len(values):
        return True
    return bool(ordered[0] >= 10**5 and ordered[-1] < 1.1 * ordered[0] and follows_rows(values))


def follows_rows(values: Array) -> bool:
    """Whether whole numbers rise with every row, as a serial number or a sorted count would."""
    if len(values) < _FEW or values.dtype == object or not values[0] < values[1] < values[2]:
        return False
    return bool((np.diff(values) > 0).all() and not (values % 1).any())
