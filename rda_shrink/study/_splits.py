"""The seeded splits that all methods share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import GroupShuffleSplit, StratifiedShuffleSplit

from .._core.arrays import Array
from .._validation.columns import check_groups
from .._validation.matrices import are_shares, check_numbers
from .._validation.parameters import check_count


@dataclass(frozen=True)
class Split:
    """One of the repeats at one training proportion."""

    share: float
    number: int
    train: Array
    test: Array


@dataclass(frozen=True)
class Plan:
    """A study's samples and splits."""

    X: Any
    classes: Array
    codes: Array
    groups: Array | None
    splits: list[Split]
    unprepared: bool  # whether X has categories or missing values

    @property
    def final_splits(self) -> list[Split]:
        """The splits with the largest training proportion."""
        largest = max(split.share for split in self.splits)
        return [split for split in self.splits if split.share == largest]

    def training_groups(self, split: Split) -> Array | None:
        """The groups of a split's training samples."""
        return None if self.groups is None else self.groups[split.train]


def make_splits(
    classes: Array, codes: Array, groups: Any, train_share: Any, repeats: Any, seed: Any
) -> tuple[list[Split], Array | None]:
    """The splits, and each sample's group as a number."""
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
        draws = splitter(repeats, train_size=n_train, test_size=n - n_train, random_state=seed)
        splits += [Split(share, i, *s) for i, s in enumerate(draws.split(strata, strata, members))]
    return splits, members
