"""Find the weights and groups that the user did not give. Each test has a file."""

from dataclasses import dataclass, field, replace
from typing import Annotated, Any

import numpy as np

from ...arrays import Array
from ...stored import Key
from ..groups import settle_groups
from ..table import Samples, follow, slots_of
from ..values import require_finite
from .constant import flatten_nearly_constant
from .duplicates import merge_equal_samples
from .interpolated import drop_keeping_totals, find_interpolated
from .outliers import find_missing_code, find_outliers
from .replicates import are_small, find_replicates
from .survey import Survey


def _no_numbers() -> Array:
    return np.empty(0, dtype=np.intp)


@dataclass(frozen=True)
class Findings:
    """What screening found. Samples and features are given by their numbers in the user's X."""

    screened: bool = False
    # All but the first of each set.
    duplicates: Annotated[Array, Key("copies")] = field(default_factory=_no_numbers)
    interpolated: Array = field(default_factory=_no_numbers)
    outliers: Array = field(default_factory=_no_numbers)
    flattened: Array | None = None  # nearly constant features; None unless fitted in memory
    # Each sample's group; -1 if it was excluded.
    replicates: Annotated[Array | None, Key("groups")] = None
    n_clusters: int | None = None  # groups too large to be taken for replicates; only reported
    missing_code: float | None = None  # only reported: new samples would have it too
    absent: Array | None = None  # (n, 2), as `find_absent` gives them; None in a stream, or in 0.3


@dataclass(frozen=True)
class Screened:
    """The samples to fit, and what became of the user's."""

    samples: Samples
    slots: Array  # where each of the user's samples lies in ``samples``; -1 if it was excluded
    findings: Findings

    def numbers(self, marked: Array) -> Array:
        """The user's samples that lie in some marked ones."""
        return np.flatnonzero(np.append(marked, False)[self.slots])

    def moved(self, samples: Samples, slots: Array, **found: Any) -> "Screened":
        """After ``samples`` were gathered into ``slots``, with what was ``found`` on the way."""
        require_finite(self.samples.X, allow_nan=True)  # while an error can name the user's sample
        findings = replace(self.findings, **found)
        return Screened(settle_groups(samples), follow(self.slots, slots), findings)


def unscreened(samples: Samples, counted: Array | None = None) -> Screened:
    """``samples`` are those of the user's that are ``counted``, or else all of them."""
    slots = np.arange(len(samples)) if counted is None else slots_of(counted)
    findings = Findings(flattened=_no_numbers(), absent=np.empty((0, 2), dtype=np.intp))
    return Screened(settle_groups(samples), slots, findings)


def screen(given: Screened) -> Screened:
    """Merge duplicates, exclude flawed samples, group replicates, and flatten features."""
    with np.errstate(all="ignore"):  # NaN and infinity find nothing here, and are refused later
        now = _merge(given)
        survey = Survey(now.samples)
        if (found := find_interpolated(survey)).any():
            samples = drop_keeping_totals(now.samples, found)
            now = now.moved(samples, slots_of(~found), interpolated=now.numbers(found))
            survey = Survey(now.samples)
        if (found := find_outliers(survey)).any():
            now = now.moved(now.samples.take(~found), slots_of(~found), outliers=now.numbers(found))
            survey = Survey(now.samples)
        samples, flattened = flatten_nearly_constant(now.samples)
        code = find_missing_code(survey)
        findings = replace(now.findings, screened=True, flattened=flattened, missing_code=code)
        if given.samples.groups is None and (groups := find_replicates(survey)) is not None:
            if are_small(groups):
                samples = settle_groups(replace(samples, groups=groups))
                findings = replace(findings, replicates=follow(now.slots, groups))
            else:
                findings = replace(findings, n_clusters=int(groups.max()) + 1)
        return Screened(samples, now.slots, findings)


def _merge(given: Screened) -> Screened:
    merged = merge_equal_samples(given.samples)
    if merged is None:
        return given
    samples, slots, copied = merged
    later = np.ones(len(slots), dtype=bool)
    later[np.unique(slots, return_index=True)[1]] = False
    return given.moved(samples, slots, duplicates=given.numbers(later & copied[slots]))
