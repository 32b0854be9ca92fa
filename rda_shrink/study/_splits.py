"""The seeded splits that all methods share."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import GroupShuffleSplit, LeaveOneGroupOut, StratifiedShuffleSplit

from .. import CoupledRSCMDiscriminant
from .._core.analysis import Analysis
from .._core.arrays import Array
from .._core.cache import cached_property
from .._validation.columns import check_groups, group_names
from .._validation.parameters import are_shares, check_count, check_numbers
from .._validation.samples import check_rows, require_measurements
from ._intervals import FEWEST_GROUPS
from ._prepare import as_frame

# Draws for each split that is wanted. If n splits exist, finding them all takes about n ln n draws.
_DRAWS = 30


@dataclass(frozen=True)
class Split:
    """One of the repeats at one training proportion."""

    share: float
    number: int
    train: Array
    test: Array
    group: str | None = None  # the one that it holds out, if each has a split


@dataclass(frozen=True)
class Plan:
    """A study's samples and splits."""

    X: Any
    classes: Array
    codes: Array
    groups: Array | None
    splits: list[Split]
    unprepared: bool  # whether X has categories or missing values, or the analysis has steps
    analysis: Analysis = field(default_factory=Analysis)  # whose steps the methods can share
    group_names: Array | None = None  # of each sample's group, for messages

    @cached_property
    def samples(self) -> Any:
        """X as a matrix of floats, which is quick to split, unless it has categories."""
        if not (hasattr(self.X, "columns") or (self.unprepared and self.X.dtype == object)):
            return check_rows(CoupledRSCMDiscriminant(), self.X, reset=True)
        require_measurements(self.X)
        frame = as_frame(self.X)
        is_numeric = all(kind.kind in "iuf" for kind in frame.dtypes)
        return np.ascontiguousarray(frame.to_numpy(float, na_value=np.nan)) if is_numeric else frame

    @property
    def final_splits(self) -> list[Split]:
        largest = max(split.share for split in self.splits)
        return [split for split in self.splits if split.share == largest]

    @property
    def each_group(self) -> bool:
        return self.splits[0].group is not None

    def training_groups(self, split: Split) -> Array | None:
        return None if self.groups is None else self.groups[split.train]


def make_splits(
    classes: Array, codes: Array, groups: Any, train_share: Any, repeats: Any, seed: Any
) -> tuple[list[Split], Array | None]:
    """Up to ``repeats`` distinct splits for each proportion, and each sample's group's number."""
    shares = np.atleast_1d(check_numbers("train_share", train_share))
    if not are_shares(shares) or len(set(shares)) < len(shares):
        raise ValueError(
            "train_share must be one or more distinct proportions between 0 and 1, "
            f"not {train_share!r}."
        )
    repeats = check_count("repeats", repeats)
    if seed is not None and not isinstance(seed, np.random.RandomState):
        seed = check_count("random_state", seed, 0)
    members = check_groups(groups, len(codes))
    counts = np.bincount(codes)
    if members is None and counts.min() < 2:
        raise ValueError(
            f"Class {classes.tolist()[counts.argmin()]!r} has one sample, and a stratified split "
            "needs two. Remove it, or merge it with another class."
        )
    # Numbering the classes by first appearance makes the splits independent of their names.
    strata = pd.factorize(codes)[0]
    splitter = StratifiedShuffleSplit if members is None else GroupShuffleSplit
    n, least = (len(codes), len(classes)) if members is None else (members.max() + 1, 1)
    splits = []
    for share in shares.tolist():
        n_train = int(share * n + 1e-9)
        if min(n_train, n - n_train) < least:
            what = "samples" if members is None else "groups"
            raise ValueError(
                f"A training proportion of {share:g} splits {n} {what} into {n_train} and "
                f"{n - n_train}, and each side needs at least {least}."
            )
        draws = splitter(
            _DRAWS * repeats, train_size=n_train, test_size=n - n_train, random_state=seed
        ).split(strata, strata, members)
        if members is None and share >= 0.5:
            draws = (_with_pairs(train, test, strata) for train, test in draws)
        splits += [Split(share, i, *s) for i, s in enumerate(islice(_distinct(draws), repeats))]
    return splits, members


def splits_by_group(groups: Any, n_samples: int) -> tuple[list[Split], Array | None]:
    """A split that holds out each group, and each sample's group's number."""
    if (names := group_names(groups, n_samples)) is None or len(set(names)) < 2:
        raise ValueError("To hold out each group, give the groups, of which there must be two.")
    members, distinct = pd.factorize(names)
    share = round(1 - 1 / len(distinct), 6)
    sides = enumerate(LeaveOneGroupOut().split(members, groups=members))
    return [Split(share, i, train, test, distinct[i]) for i, (train, test) in sides], members


def _with_pairs(train: Array, test: Array, codes: Array) -> tuple[Array, Array]:
    """Round half of a class of three up to two training samples, since one shows no spread."""
    sizes = np.bincount(codes)
    short = np.flatnonzero((sizes >= 3) & (np.bincount(codes[train], minlength=len(sizes)) < 2))
    moved = np.array([np.argmax(codes[test] == k) for k in short], dtype=np.intp)
    return np.append(train, test[moved]), np.delete(test, moved)


def _distinct(draws: Iterator[tuple[Array, Array]]) -> Iterator[tuple[Array, Array]]:
    """A split that recurs adds no evidence, and would narrow every interval."""
    seen = set()
    for train, test in draws:
        if (key := hash(np.sort(test).tobytes())) not in seen:
            seen.add(key)
            yield train, test


def split_doubts(plan: Plan, repeats: int) -> list[str]:
    """A warning if there are too few groups for an interval, or too few distinct splits."""
    n_splits = min(Counter(split.share for split in plan.splits).values())
    repeats = n_splits if plan.each_group else repeats
    distinct = f"only {n_splits:,} of the {repeats:,} splits are distinct, and only those are run"
    if plan.groups is not None and (n_groups := plan.groups.max() + 1) < FEWEST_GROUPS:
        return [
            f"There are only {n_groups} groups, so no confidence interval is given. The scores "
            f"describe these groups alone: a claim about new ones needs at least {FEWEST_GROUPS}."
            + (f" Also, {distinct}." if n_splits < repeats else "")
        ]
    units = "samples" if plan.groups is None else "groups"
    return [f"With so few {units}, {distinct}."] * (n_splits < repeats)
