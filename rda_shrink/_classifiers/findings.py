"""What a closed-form fit found out about its training samples."""

from typing import Any

import numpy as np
from sklearn.utils import Bunch

from .._core.arrays import Array, require_memory
from .._core.rows.screening import Screened, unscreened
from .._core.rows.table import weigh
from .._validation.columns import check_groups
from .alerts import absent_by_class
from .imputing import ImputingMixin


class FindingsMixin(ImputingMixin):
    """The results of screening and of the held-out check."""

    def _check_grouped(
        self, X: Any, y: Any, sample_weight: Any, groups: Any
    ) -> tuple[Any, Screened]:
        """X as checked, and its samples that have some weight."""
        X, codes, weights = self._check_training(X, y, sample_weight)
        members = check_groups(groups, len(codes))
        rows = weigh(X, codes, len(self.classes_), weights, members, self._allows_nan())
        counted = np.ones(len(codes), dtype=bool) if weights is None else weights > 0
        return X, unscreened(rows, counted)

    @property
    def screening_(self) -> Bunch:
        """What was found in the training samples. Samples and features are numbered from 0.

        ``copies``, ``interpolated`` and ``outliers`` hold sample numbers.

        ``groups`` is None unless replicates were found. It then numbers each sample's group, with
        -1 for a sample that was not fitted. After a fit in memory, ``flattened`` numbers the nearly
        constant features that were treated as constant, ``empty_samples`` and ``empty_features``
        number those without any value, and ``absent`` maps a class's label to the numbers of the
        features that it mostly lacks.
        """
        findings = self._fitted().record.findings
        found = Bunch(
            groups=None if findings.replicates is None else findings.replicates.copy(),
            copies=findings.duplicates.astype(np.intp),
            interpolated=findings.interpolated.astype(np.intp),
            outliers=findings.outliers.astype(np.intp),
        )
        if findings.flattened is not None:
            found["flattened"] = findings.flattened.astype(np.intp)
        if findings.absent is not None:
            found["absent"] = absent_by_class(findings.absent, self.classes_)
            for name in ("empty_samples", "empty_features"):
                numbers = getattr(self._fitted().fill, name)
                found[name] = np.array(() if numbers is None else numbers, dtype=np.intp)
        return found

    @property
    def left_out_score_(self) -> float:
        """The weighted accuracy on training samples, each judged by a model fitted without it."""
        accuracy = self._fitted().record.results.accuracy
        if accuracy is None:
            raise AttributeError(
                "left_out_score_ needs a class of two or more samples, and a fit by this release."
            )
        return accuracy

    @property
    def left_out_proba_(self) -> Array:
        """Each training sample's probabilities under a model fitted without it, or its group.

        The shape is (n_samples, n_classes). A sample that was not held out has NaN, as in a
        forest's ``oob_decision_function_``: one of weight 0, an interpolated one, one that is
        all of its class, and in a large set all but a sample of 500 to 2,000.
        """
        model = self._fitted()
        record, samples = model.record, model.record.samples
        if samples.n_samples is None:
            raise AttributeError(
                "left_out_proba_ needs a fit on samples in memory, by this release. A stream does "
                "not number its samples, and has only left_out_score_."
            )
        n_rows, n_classes = samples.n_samples, len(model.shares)
        require_memory(
            float(n_rows) * n_classes,
            f"left_out_proba_ of {n_rows:,} samples and {n_classes:,} classes",
            "left_out_score_ gives their accuracy.",
        )
        proba = np.full((n_rows, n_classes), np.nan)
        proba[samples.held_out] = record.results.proba[samples.slots]
        if samples.outlier_proba is not None:
            proba[record.findings.outliers] = samples.outlier_proba
        return proba
