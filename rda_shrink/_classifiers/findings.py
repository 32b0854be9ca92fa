"""What a closed-form fit found out about its training rows."""

import warnings
from contextlib import suppress

import numpy as np
from sklearn.utils import Bunch

from .._core.arrays import Array
from .._core.model import Model
from .._core.rule.density import probabilities
from .base import BaseDiscriminant

_NAMED = 10


def score_outliers(model: Model, X: Array) -> None:
    """Give the rows that were set aside as gross their left-out probabilities."""
    if len(outliers := model.details["outliers"]):
        with suppress(ValueError):  # they may be too far away for a distance
            model.details["outlier_proba"] = model.score(X[outliers], lambda s: probabilities(s).T)


def warn_of_findings(model: Model) -> None:
    """What the caller of ``fit`` must hear of: rows that were dropped, and values that mislead."""
    if len(outliers := model.details.get("outliers", ())):
        named = ", ".join(map(str, outliers[:_NAMED]))
        more = f" and {len(outliers) - _NAMED:,} more" if len(outliers) > _NAMED else ""
        warnings.warn(
            f"Rows of X that lie far beyond all others were set aside: {named}{more} (counting "
            "from 0; see screening_.outliers). Check them for a wrong unit or a code for missing "
            "values, or pass screen=False to keep every row.",
            stacklevel=3,
        )
    if "missing_code" in model.details:
        code = float(model.details["missing_code"])
        warnings.warn(
            f"X holds {code:g} in many rows, far beyond the other values of its columns, and it "
            "was fitted as a measurement. If it means 'missing', put "
            f"SimpleImputer(missing_values={code:.17g}) first. If not, pass screen=False.",
            stacklevel=3,
        )


class FindingsMixin(BaseDiscriminant):
    """The results of screening and of the left-out check."""

    @property
    def screening_(self) -> Bunch:
        """The row numbers in ``copies``, ``interpolated`` and ``outliers``, and ``groups``.

        ``groups`` is None unless replicates were found. It then numbers each row's group, with
        -1 for a row that was not fitted.
        """
        details = self._fitted().details
        found = Bunch(groups=details["groups"].copy() if "groups" in details else None)
        for name in ("copies", "interpolated", "outliers"):
            found[name] = np.array(details.get(name, []), dtype=np.intp)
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
        all of its class, and in a large set all but a sample of about 2,000.
        """
        model = self._fitted()
        details = model.details
        if "n_rows" not in details:
            raise AttributeError(
                "left_out_proba_ needs a fit on rows in memory, by this release. A stream does "
                "not number its rows, and has only left_out_score_."
            )
        proba = np.full((int(details["n_rows"]), len(model.shares)), np.nan)
        proba[details["left_out_rows"]] = details["left_out_proba"][details["left_out_slots"]]
        proba[details["outliers"]] = details.get("outlier_proba", np.nan)
        return proba
