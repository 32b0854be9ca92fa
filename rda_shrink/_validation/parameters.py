"""Checks on parameters that are one flag, choice or number."""

from numbers import Integral, Real
from typing import Any

import numpy as np


def check_flag(name: str, value: Any) -> bool:
    """True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def check_choice(name: str, value: Any, *options: str) -> str:
    """One of some strings."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value


def is_auto(value: Any) -> bool:
    """Whether a parameter is left to the estimator."""
    return isinstance(value, str) and value == "auto"


def check_auto_flag(name: str, value: Any) -> bool | None:
    """True or False, or None for "auto"."""
    if not is_auto(value) and not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be 'auto', True or False, not {value!r}.")
    return None if is_auto(value) else bool(value)


def is_number(value: Any) -> bool:
    """A real number that is not a boolean."""
    return isinstance(value, Real) and not isinstance(value, bool)


def check_fraction(name: str, value: Any, alternative: str = "") -> float:
    """A number from 0 to 1."""
    if not is_number(value) or not 0 <= value <= 1:
        raise ValueError(f"{name} must be {alternative}a number from 0 to 1, not {value!r}.")
    return float(value)


def check_between(name: str, value: Any, low: float, high: float) -> float:
    """A finite number from ``low`` to ``high``."""
    if not is_number(value) or not low <= value <= high or not np.isfinite(value):
        raise ValueError(f"{name} must be a finite number from {low:g} to {high:g}, not {value!r}.")
    return float(value)


def check_auto_fraction(name: str, value: Any) -> float | None:
    """A number from 0 to 1, or None for "auto"."""
    return None if is_auto(value) else check_fraction(name, value, "'auto' or ")


def check_count(name: str, value: Any, least: int = 1) -> int:
    """A whole number of at least ``least``."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)
