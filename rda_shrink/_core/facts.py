"""What a fit found, as the few numbers that its summary needs beyond the model itself."""

from dataclasses import dataclass, field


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
