"""What a fit reports about itself. Nothing here enters the scores of new samples.

A field is None if the fit that made the model does not produce it: a stream, for example, does
not number its samples.
"""

from dataclasses import dataclass, field

from .arrays import Array
from .rows.screening import Findings
from .weights.recipes import Shrinkage


@dataclass(frozen=True)
class Choice:
    """How the selected estimate differs from the closed form."""

    ridge_factor: Array | None = None  # (K,): its ridges over the MSE-optimal ones
    pooled: bool = False
    bandwidth: int | None = None  # of its template, if it has one
    uncalibrated: bool = False  # whether calibration was asked for, but had no samples


@dataclass(frozen=True)
class HeldOutResults:
    """How the model did on its m held-out samples."""

    proba: Array | None = None  # (m, K)
    accuracy: float | None = None
    independent: float | None = None  # how many independent samples the training set is worth


@dataclass(frozen=True)
class Samples:
    """The user's samples as they came, and which of them were held out."""

    n_samples: int | None = None
    class_counts: Array | None = None  # (K,): those of positive weight
    weighted: bool = False
    n_groups: int | None = None
    held_out: Array | None = None  # their numbers in X
    slots: Array | None = None  # the position of each of those in `HeldOutResults.proba`
    outlier_proba: Array | None = None  # excluded outliers were held out too


@dataclass(frozen=True)
class Record:
    """All that a fit reports."""

    shrinkage: Shrinkage = field(default_factory=Shrinkage)
    choice: Choice = field(default_factory=Choice)
    results: HeldOutResults = field(default_factory=HeldOutResults)
    findings: Findings = field(default_factory=Findings)
    samples: Samples = field(default_factory=Samples)
