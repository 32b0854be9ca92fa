"""The warnings about a study's samples and its analysis, for Python and the command line alike."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from .._classifiers.alerts import absent_text
from .._core.analysis import Analysis
from .._core.arrays import Array
from .._files.cells import count, quoted, some
from .._files.layout.header import is_unnamed
from .._files.roles.confounders import depth_doubts
from .._storage.description import target_text
from .._storage.model_file import ModelFile
from ._source import Source
from ._splits import Plan, split_doubts

_IMBALANCE = 3  # the largest class over the smallest
_UNEVEN = 0.1  # of the samples; so one pair in five may hold a single class
_TINY = 4  # samples, half of which barely show a class's spread
_NUMBERED = re.compile(r"\D*(\d{1,9})([\W_]\w{1,2})?")  # 17, S017, or P17_2
_DENSE = 0.8  # of the numbers up to the highest, which a cohort has if it numbers its own
_AGREEING = 0.9  # of a recurring subject's samples keep its class


def depth_doubts_of(X: Any, y: Array, analysis: Analysis, source: Source) -> list[str]:
    """A warning if the numeric features of a table or a matrix are counts whose totals tell y."""
    if issparse(X):
        return []
    if isinstance(X, pd.DataFrame):
        X = X.select_dtypes("number").to_numpy(dtype=float, na_value=np.nan)
    remedy = "Normalising leaves a difference in noise, which only equal depths remove."
    if not analysis.normalize:
        remedy = f"{source.option('normalize', 'total')} removes most of that. {remedy}"
    return depth_doubts(X[:, : source.n_measured], y, remedy)


def centring_doubts(y: Array, groups: Array | None, source: Source) -> list[str]:
    """Refuse training groups that centring cannot help, and warn of those that it may harm."""
    if groups is None:
        raise ValueError(f"{source.option('center')} needs {source.option('groups')}.")
    if (pd.Series(y).groupby(groups).nunique() < 2).all():
        raise ValueError(
            f"No group has two classes, so {source.option('center')} would remove all that tells "
            "them apart. It is for subjects that give a sample of each class."
        )
    return mix_doubts(y, groups, np.bincount(y) / len(y))


def mix_doubts(y: Array, groups: Array, shares: Array) -> list[str]:
    """A warning if many samples would have to change class to give each group these ``shares``."""
    counts = pd.crosstab(groups, y).reindex(columns=range(len(shares)), fill_value=0).to_numpy()
    excess = np.maximum(counts - np.outer(counts.sum(axis=1), shares), 0).sum() / len(y)
    if excess <= _UNEVEN:
        return []
    return [
        f"The groups' mixes of classes differ from that of all training samples, by {excess:.0%} "
        "of their samples. Centring takes such a difference for a shift, and so can do harm."
    ]


def absent_doubts(form: ModelFile) -> list[str]:
    text = "A model that is fitted without the absent features does better than imputing them."
    if (target := form.analysis.target) is not None:
        text += f" The threshold was set for {target_text(target)}, which no longer holds."
    if form.analysis.normalize:
        text += " Samples are normalised without them, which can bias them."
    return [text]


def threshold_doubts(analysis: Analysis, classes: Sequence[str], sizes: Array) -> list[str]:
    """A warning if a threshold is set from too few samples, of which the classes have ``sizes``."""
    if (target := analysis.target) is None or analysis.positive is None:
        return []
    k = target.class_of(analysis.positive)
    if (n := int(sizes[k])) >= target.n_needed:
        return []
    return [
        f"There are too few samples to hit {target_text(target)}: that needs {target.n_needed:,} "
        f"held-out training samples of {quoted(classes[k])}, and there are {n:,}. The threshold "
        f"takes in all of them, for which new samples can be expected to give {n / (n + 1):.0%}."
    ]


def sample_doubts(form: ModelFile, source: Source) -> list[str]:
    """What a closed-form fit to all samples excluded, or found that flatters every method."""
    found, imputation, doubts = form.model.record.findings, form.model.imputation, []
    names: Any = np.array(form.encoder.names, dtype=object)
    if len(found.outliers):
        doubts.append(
            "Outliers lie far beyond the rest, and the closed-form classifiers exclude them: "
            f"{source.where(found.outliers)}. Check for a wrong unit, or a code for missing values."
        )
    if (empty := imputation.empty_samples) is not None:
        doubts.append(
            "Some samples have no value at all, and the closed-form classifiers exclude them: "
            f"{source.where(empty)}."
        )
    if (empty := imputation.empty_features) is not None:
        doubts.append(
            f"Features without any value are ignored: {some([*map(quoted, names[empty])])}."
        )
    if found.absent is not None and len(found.absent):
        doubts.append(
            f"{absent_text(found.absent, np.array(form.classes), names)}. If those values are "
            "below a limit of detection, write that limit in their place. If the features were not "
            f"measured, {'--drop' if source.is_file else 'drop'} them: the missing values give the "
            "class away, so every score is too high for new samples that have them."
        )
    if (code := found.missing_code) is not None:
        remedy = f"pass --na-values={code:g}" if source.is_file else "replace it by NaN"
        doubts.append(
            f"{code:g} recurs far beyond the other values. If it means 'missing', {remedy}."
        )
    return doubts


def twin_doubts(form: ModelFile, source: Source) -> list[str]:
    """Samples with a duplicate on the other side of a split are too easy."""
    found, groups, doubts = form.model.record.findings, source.option("groups"), []
    made = sorted([*found.duplicates, *found.interpolated])
    if len(made) > len(source.places[1]) / 50:
        doubts.append(
            f"{len(made):,} samples duplicate others, or lie between two: {source.where(made)}. "
            "They make every method look too good. Remove them, and oversample only inside a split."
        )
    if found.replicates is not None:
        doubts.append(
            "Many samples look like replicates of each other, which makes every method look too "
            f"good. Name the column of samples or subjects with {groups}."
        )
    if found.n_clusters:
        doubts.append(
            f"The samples form {found.n_clusters:,} tight clusters. If those are subjects or "
            f"batches, every method looks too good: name their column with {groups}."
        )
    return doubts


def size_doubts(plan: Plan, repeats: int, measure: str, source: Source) -> list[str]:
    """Warnings of too few groups or samples, and of accuracy on imbalanced classes."""
    sizes, doubts = np.bincount(plan.codes), split_doubts(plan, repeats)
    classes = [quoted(str(label)) for label in plan.classes]
    if len(tiny := np.flatnonzero(sizes <= _TINY)):
        remedy = "Collect more samples"
        if len(sizes) - len(tiny) > 1:
            remedy += ", or leave these classes out" + (" with --classes" if source.is_file else "")
        names = some([f"{classes[k]} has {sizes[k]} samples" for k in tiny])
        doubts.append(
            f"Tiny classes: {names}. One error in a split moves a recall by up to "
            f"{100 / max(sizes.min() // 2, 1):.0f} points, so such scores say little. {remedy}."
        )
        if plan.groups is None:  # few splits then have the same cause
            doubts = [" ".join(reversed(doubts))]
    most = sizes.max()
    if measure == "accuracy" and most >= max(_IMBALANCE * sizes.min(), 0.6 * sizes.sum()):
        others = (source.option("measure", name) for name in ("balanced_accuracy", "roc_auc"))
        doubts.append(
            f"The classes are imbalanced: always guessing {classes[sizes.argmax()]} has an "
            f"accuracy of {most / sizes.sum():.0%}, so accuracy misleads. Read the recalls, and "
            f"compare with {' or '.join(others)}."
        )
    return doubts


def names_of(source: Source, groups: Array | None, y: Array) -> list[str]:
    """What is remembered of each identifier and group: its name, alone and with its class."""
    return [
        text
        for kind, cells in _named(source, groups)
        for cell, label in zip(cells, y, strict=True)
        for text in (f"{kind}\n{cell}", f"{kind}\n{cell}\n{label}")
    ]


def _named(source: Source, groups: Array | None) -> list[tuple[str, Array]]:
    """Plain numbers under no heading are those of a table's rows, and identify no sample."""
    found = [] if groups is None else [("groups", groups)]
    return found + [
        ("identifiers", cells)
        for heading, cells in source.identifiers
        if not (heading == "row" or is_unnamed(heading)) or not all(map(str.isdecimal, cells))
    ]


def overlap(
    form: ModelFile, forms: list[Array], y: Array | None, groups: Array | None, source: Source
) -> tuple[Array, list[str]]:
    """Which samples were in training, in any of their ``forms``, and the warnings."""
    if (seen := form.fingerprints) is None:
        return np.zeros(len(forms[0]), dtype=bool), []
    old = np.any([seen.has_samples(X[:, form.model.columns]) for X in forms], axis=0)
    doubts = []
    if old.any():
        doubts.append(
            f"Samples that were in training: {old.sum():,} of {len(old):,}, in "
            f"{source.where(np.flatnonzero(old))}. They are predicted, but left out of the figures."
        )
    for kind, cells in _named(source, groups) if y is not None else ():
        assert y is not None
        shared = seen.has_names(f"{kind}\n{cell}" for cell in cells) & ~old & (cells != "")
        if shared.any() and _are_serial(cells):
            # Two cohorts may each count from 1. Only a subject that keeps its class tells more.
            pairs = (f"{kind}\n{a}\n{b}" for a, b in zip(cells[shared], y[shared], strict=True))
            are_subjects = kind == "groups" or len(set(cells)) < len(cells)
            shared &= are_subjects and seen.has_names(pairs).mean() >= _AGREEING
        if shared.any():
            names = some(list(map(quoted, dict.fromkeys(cells[shared]))), 4)
            return old, [
                *doubts,
                f"The {kind} of {count(int(shared.sum()), 'sample')} were in training too: "
                f"{names}. If they are the same subjects or batches, the cohort is not "
                "independent, and the figures are too high. Remove those samples.",
            ]
    return old, doubts


def _are_serial(names: Array) -> bool:
    """Whether some names are numbers from about 1, with or without letters before them."""
    found = [_NUMBERED.fullmatch(name) for name in set(names) - {""}]
    numbers = {int(match[1]) for match in found if match}
    return all(found) and len(numbers) >= _DENSE * max(numbers)
