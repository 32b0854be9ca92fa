"""rda-shrink compare."""

import argparse
import io
import textwrap
import warnings
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from .. import CoupledRSCMDiscriminant
from .._files.cells import quoted
from .._files.dataset import Dataset
from .._files.writing import replace_file
from ..plot import StudyDisplay
from ..plot._axes import require_matplotlib
from ..study._compare import make_plan
from ..study._methods import CLOSED_FORM, affordable, defaults_for, rivals_for
from ..study._order import order_doubts
from ..study._permutation import permutation_test
from ..study._running import results_of, run_plan
from .outputs import check_output, write_table
from .reading import WholeFit, places, read_training, warn
from .report.page import Study, render_report
from .terminal import permutation_text, report

_IMBALANCE = 3  # the largest class over the smallest


def run_compare(options: argparse.Namespace) -> None:
    """Read the file, run the study, and report."""
    check_output("--output", options.output, (".csv", ".json"), options.file, options.metadata)
    check_output("--plot", options.plot, (".png", ".pdf", ".svg"), options.file, options.metadata)
    check_output("--report", options.report, (".html", ".htm"), options.file, options.metadata)
    if options.plot or options.report:
        require_matplotlib()
    data = read_training(options)
    plan = make_plan(
        data.X, data.y, data.groups, options.train_share, options.repeats, options.seed
    )
    if not plan.unprepared:  # checking thousands of column names would count as fitting time
        plan = replace(plan, X=np.ascontiguousarray(data.X))
    methods = defaults_for(plan) | (rivals_for(plan) if options.rivals else {})
    for name in (*CLOSED_FORM, "Blend"):
        methods[name].set_params(wild=options.wild)
    whole = WholeFit(CoupledRSCMDiscriminant(wild=options.wild), data, groups=data.groups)
    doubts = [*whole.doubts, *_twin_doubts(whole, data), *order_doubts(plan, "--groups")]
    doubts += _balance_doubts(data, options.measure)
    methods, skipped = affordable(methods, plan)
    warn([*doubts, *skipped])
    with warnings.catch_warnings():
        # A method that fails is listed with its reason; the rest is noise from hundreds of fits.
        warnings.simplefilter("ignore")
        trials = run_plan(
            plan, methods, options.n_jobs, True, raw_first=False, with_curves=bool(options.report)
        )
    results, test = results_of(trials), None
    try:  # the files are written even if the reader leaves, or the permutations are interrupted
        print(report(results, data.groups is not None, options.measure), flush=True)
        if options.permutations:
            tested = {name: methods[name] for name in CLOSED_FORM}
            test = permutation_test(
                plan, tested, options.measure, options.permutations, options.seed, options.n_jobs
            )
            print(f"\n{textwrap.fill(permutation_text(test), 88)}", flush=True)
    finally:
        _write(results, options)
        if options.report:
            doubts = [*data.warnings, *doubts]
            study = Study(data, plan, whole, doubts, skipped, trials, results, test)
            replace_file(options.report, render_report(study, options).encode())
    if results["error"].notna().all():
        raise ValueError("Every method failed on every split.")


def _twin_doubts(whole: WholeFit, data: Dataset) -> list[str]:
    """Samples with a duplicate on the other side of a split are too easy."""
    found, doubts = whole.estimator.screening_, []
    made = sorted([*found.copies, *found.interpolated])
    if len(made) > len(data.y) / 50:
        doubts.append(
            f"{len(made):,} samples duplicate others, or lie between two: {places(data, made)}. "
            "They make every method look too good. Remove them, and oversample only inside a split."
        )
    if found.groups is not None:
        doubts.append(
            "Many samples look like replicates of each other, which makes every method look too "
            "good. Name the column of samples or subjects with --groups."
        )
    if n_clusters := whole.model.record.findings.n_clusters:
        doubts.append(
            f"The samples form {n_clusters:,} tight clusters. If those are subjects or "
            "batches, every method looks too good: name their column with --groups."
        )
    return doubts


def _balance_doubts(data: Dataset, measure: str) -> list[str]:
    (name, most), *_, (_, least) = Counter(data.y).most_common()
    if measure != "accuracy" or most < _IMBALANCE * least or most < 0.6 * len(data.y):
        return []
    return [
        f"The classes are imbalanced: always guessing {quoted(name)} has an accuracy of "
        f"{most / len(data.y):.0%}, so accuracy misleads. Read the recalls, and compare with "
        "--measure balanced_accuracy or --measure roc_auc."
    ]


def _write(results: pd.DataFrame, options: argparse.Namespace) -> None:
    """Write the trials and the figure."""
    if options.output is not None:
        if options.output.suffix.lower() == ".csv":
            cells = results.astype(object).where(results.notna(), None)
            write_table(
                options.output, [(str(n), column.to_numpy()) for n, column in cells.items()]
            )
        else:
            text = results.to_json(orient="records", indent=1, double_precision=15) + "\n"
            replace_file(options.output, text.encode())
    if options.plot is not None:
        from matplotlib.figure import Figure  # pyplot would look for a screen

        figure, image = Figure(figsize=(10, 4), layout="constrained"), io.BytesIO()
        StudyDisplay.from_results(results, ax=figure.subplots(1, 2))
        figure.savefig(image, format=options.plot.suffix[1:].lower(), dpi=150)
        replace_file(options.plot, image.getvalue())
