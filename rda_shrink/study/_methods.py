"""The classifiers that a study compares."""

from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from .. import (
    BlendedDiscriminant,
    CoupledRSCMDiscriminant,
    LinPoolDiscriminant,
    RegularizedDiscriminantCV,
)
from .._files.encoder import Encoder
from ._prepare import as_frame
from ._splits import Plan
from ._wide_lda import WideShrinkageLDA

BASELINE = "CV-RDA"
CLOSED_FORM = ("Coupled RSCM", "Linear pooling")
PANEL = "Panel"
_SHRINKAGE_LDA = "Shrinkage LDA"
# Strongly correlated features need far less ridge than an even grid offers.
_ALPHAS = (0.0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 0.95, 0.99, 0.999, 0.9999, 1.0)


def default_estimators() -> dict[str, Any]:
    """The methods that `compare` runs by default, by name. Add your own to the result."""
    return {
        "Coupled RSCM": CoupledRSCMDiscriminant(),
        "Linear pooling": LinPoolDiscriminant(),
        "Blend": BlendedDiscriminant(),
        BASELINE: RegularizedDiscriminantCV(alphas=_ALPHAS),
        "LDA": LinearDiscriminantAnalysis(),
        _SHRINKAGE_LDA: LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
    }


def for_width(methods: dict[str, Any], plan: Plan) -> tuple[dict[str, Any], list[str]]:
    """The methods, with our own shrinkage LDA for the default on wide data, and a note of it."""
    given, default = methods.get(_SHRINKAGE_LDA), default_estimators()[_SHRINKAGE_LDA]
    if repr(given) != repr(default) or len(plan.X.shape) != 2:
        return methods, []
    p = len(Encoder.of(as_frame(plan.X)).names) if plan.unprepared else plan.X.shape[1]
    if p <= len(plan.codes):
        return methods, []
    return methods | {_SHRINKAGE_LDA: WideShrinkageLDA()}, [
        f"{_SHRINKAGE_LDA} was computed by Woodbury's identity. Its predictions are those of "
        f"scikit-learn, which would decompose a {p:,} x {p:,} matrix, but its time is ours."
    ]


def defaults_for(plan: Plan) -> dict[str, Any]:
    """`default_estimators`, with the search's folds by group if there are groups."""
    methods = default_estimators()
    if (n_groups := _fewest_groups(plan)) > 1:
        methods[BASELINE].set_params(cv=GroupKFold(min(10, n_groups)))
    return methods


def rivals(cv: Any = 5) -> dict[str, Any]:
    """Logistic regression and an RBF SVM, standardised and tuned, and a forest."""
    logistic = make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000))
    svm = make_pipeline(StandardScaler(), SVC())
    costs = [0.01, 0.1, 1, 10, 100]
    grid = {"svc__C": costs[1:], "svc__gamma": ["scale", 1e-1, 1e-2, 1e-3, 1e-4]}
    return {
        "Logistic": GridSearchCV(logistic, {"logisticregression__C": costs}, cv=cv),
        "Tuned SVM": GridSearchCV(svm, grid, cv=cv),
        "Forest": RandomForestClassifier(200, random_state=0),
    }


def rivals_for(plan: Plan) -> dict[str, Any]:
    """`rivals`, with five folds or as many as the training samples allow."""
    if (n_groups := _fewest_groups(plan)) > 1:
        return rivals(GroupKFold(min(5, n_groups)))
    largest = min(np.bincount(plan.codes[split.train]).max() for split in plan.splits)
    return rivals(StratifiedKFold(min(5, largest)) if largest > 1 else KFold(2))


def _fewest_groups(plan: Plan) -> int:
    if plan.groups is None:
        return 0
    return min(len(np.unique(plan.groups[split.train])) for split in plan.splits)
