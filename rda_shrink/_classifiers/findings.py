"""What a closed-form fit found out about its training rows."""

from contextlib import suppress
from typing import Any

import numpy as np
from sklearn.utils import Bunch

from .._columns import check_groups
from .._core.arrays import Array, require_memory
from .._core.blend.model import Blend
from .._core.model import Model
from .._core.rows.screening import Screened, unscreened
from .._core.rows.table import weigh
from .._core.rule.density import probabilities
from .base import BaseClassifier


class FindingsMixin(BaseClassifier):
    """The results of screening and of the left-out check."""

    def _check_grouped(
        self, X: Any, y: Any, sample_weight: Any, groups: Any
    ) -> tuple[Any, Screened]:
        """X as checked, and its rows that have some weight."""
        X, codes, weights = self._check_training(X, y, sample_weight)
        rows = weigh(X, codes, len(self.classes_), weights, check_groups(groups, len(codes)))
        counted = np.ones(len(codes), dtype=bool) if weights is None else weights > 0
        return X, unscreened(rows, counted)

    @staticmethod
    def _note(model: Model | Blend, X: Any, given: Screened) -> None:
        """Record the rows as they came, and score the gross ones, which were left out too."""
        model.details |= {
            "class_rows": given.rows.lengths,
            "weighted": np.array(given.rows.weighted),
        }
        if len(outliers := model.details["outliers"]):
            with suppress(ValueError):  # they may be too far away for a distance
                proba = model.score(X[outliers], lambda scores: probabilities(scores).T)
                model.details["outlier_proba"] = proba

    @property
    def screening_(self) -> Bunch:
        """The row numbers in ``copies``, ``interpolated`` and ``outliers``, and ``groups``.

        ``groups`` is None unless replicates were found. It then numbers each row's group, with
        -1 for a row that was not fitted. After a fit in memory, ``flattened`` numbers the nearly
        constant features that were treated as constant.
        """
        details = self._fitted().details
        found = Bunch(groups=details["groups"].copy() if "groups" in details else None)
        for name in ("copies", "interpolated", "outliers"):
            found[name] = np.array(details.get(name, []), dtype=np.intp)
        if "flattened" in details:
            found["flattened"] = np.array(details["flattened"], dtype=np.intp)
        return found

    @property
    def left_out_score_(self) -> float:
        """The weighted accuracy on training rows, each judged by a model fitted without it."""
        details = self._fitted().details
        if "left_out_score" not in details:
            raise AttributeError(
                "left_out_score_ needs a class of two or more rows, and a fit by this release."
            )
        return float(details["left_out_score"])

    @property
    def left_out_proba_(self) -> Array:
        """Each training row's probabilities under a model fitted without it, or its group.

        The shape is (n_samples, n_classes). A row that was not left out has NaN, as in a
        forest's ``oob_decision_function_``: one of weight 0, an interpolated one, one that is
        all of its class, and in a large set all but a sample of 500 to 2,000.
        """
        model = self._fitted()
        details = model.details
        if "n_rows" not in details:
            raise AttributeError(
                "left_out_proba_ needs a fit on rows in memory, by this release. A stream does "
                "not number its rows, and has only left_out_score_."
            )
        n_rows, n_classes = int(details["n_rows"]), len(model.shares)
        require_memory(
            float(n_rows) * n_classes,
            f"left_out_proba_ of {n_rows:,} rows and {n_classes:,} classes",
            "left_out_score_ gives their accuracy.",
        )
        proba = np.full((n_rows, n_classes), np.nan)
        proba[details["left_out_rows"]] = details["left_out_proba"][details["left_out_slots"]]
        proba[details["outliers"]] = details.get("outlier_proba", np.nan)
        return proba
