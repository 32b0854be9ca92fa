"""What a fit reports about itself. Nothing here enters the scores of new samples.

A field is None if the fit that made the model does not produce it: a stream, for example, does
not number its samples.
"""

from dataclasses import dataclass, field
from typing import Annotated

from .arrays import Array
from .samples.screening import Findings
from .shrinkage.recipes import ClosedForm
from .stored import Key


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

    proba: Annotated[Array | None, Key("left_out_proba")] = None  # (m, K)
    accuracy: Annotated[float | None, Key("left_out_score")] = None
    # How many independent samples the training set is worth.
    independent: Annotated[float | None, Key("independent_rows")] = None
    outlier_proba: Array | None = None  # excluded outliers were held out too
    # The rest lets other priors be applied.
    codes: Array | None = None  # (m,): the samples' classes
    importance: Array | None = None  # (m,): their weights, which sum to 1
    own_factors: Array | None = None  # (m,): as `prior_without_own_weight` gives them, or None
    plain_proba: Array | None = None  # ``proba`` without given priors; None if it has none
    plain_outlier_proba: Array | None = None
    # How many independent samples the m are worth. This and the next are None before 0.5.
    size: Annotated[float | None, Key("left_out_size")] = None
    # The numbers of folds that were used, of which only a blend has several. 0 is leave-one-out.
    n_folds: Array | None = None


@dataclass(frozen=True)
class Census:
    """The user's samples as they came, and which of them were held out."""

    n_samples: Annotated[int | None, Key("n_rows")] = None
    # (K,): those of positive weight.
    class_counts: Annotated[Array | None, Key("class_rows")] = None
    weighted: bool = False
    n_groups: int | None = None
    held_out: Annotated[Array | None, Key("left_out_rows")] = None  # their numbers in X
    slots: Annotated[Array | None, Key("left_out_slots")] = None  # and among the m


@dataclass(frozen=True)
class PanelResults:
    """How a panel was chosen. S sizes were tried."""

    order: Array | None = None  # its columns of X, best first
    frequency: Array | None = None  # for each column of X, the proportion of folds that chose it
    sizes: Array | None = None  # (S,)
    accuracies: Array | None = None  # (S,), on the held-out samples
    losses: Array | None = None  # (S,): their mean log loss


NO_PANEL = PanelResults()


@dataclass(frozen=True)
class Record:
    """All that a fit reports."""

    closed_form: ClosedForm = field(default_factory=ClosedForm)
    choice: Choice = field(default_factory=Choice)
    results: HeldOutResults = field(default_factory=HeldOutResults)
    findings: Findings = field(default_factory=Findings)
    census: Census = field(default_factory=Census)
    panel: PanelResults = NO_PANEL


NO_RECORD = Record()


@dataclass(frozen=True)
class Facts:
    """Plain data, which a model file can hold without any sample's number or result."""

    title: str  # the estimator's repr
    class_counts: list[int] = field(default_factory=list)
    unit: str = "sample"  # what those count
    n_groups: int = 0
    n_features: int = 0
    n_columns: int = 0  # once the categories are encoded
    n_constant: int = 0
    screened: bool = False
    counts: dict[str, int] = field(default_factory=dict)  # of each flaw that was found
    missing_code: float | None = None
    selected: str = ""  # as `selected_`, or "cross-validation" for a search
    bandwidth: int | None = None
    # The least and the greatest alpha, beta, ridge and ridge factor, as far as the model has them.
    spans: dict[str, list[float]] = field(default_factory=dict)
    uncalibrated: bool = False
    accuracy: float | None = None  # on the held-out samples
    size: float | None = None  # how many independent samples those are worth
    n_folds: list[int] = field(default_factory=list)  # 0 is leave-one-out
    other_priors: bool = False  # whether the priors have changed since that accuracy was measured
    leading: list[str] = field(default_factory=list)  # the panel, or the most important features
    values: list[float] = field(default_factory=list)  # their frequencies, or their importances
    n_logged: int = 0  # the features that took the logarithm
