"""rda-shrink compare."""

import argparse
import io
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from .._core.analysis import Analysis
from .._files.cells import quoted
from .._files.dataset import Dataset
from .._files.encoder import is_text
from .._files.writing import replace_file
from ..plot import StudyDisplay
from ..plot._axes import require_matplotlib
from ..study._compare import make_plan
from ..study._methods import CLOSED_FORM, PANEL, defaults_for, for_width, rivals_for
from ..study._order import order_doubts
from ..study._permutation import permutation_test
from ..study._running import results_of, run_plan
from ..study._splits import Plan
from .analysis import priors_text, steps_text, target_doubts, target_text
from .doubts import logarithm_advice, size_doubts, twin_doubts
from .outputs import check_output, write_table
from .panel import fit_panel, panel_text
from .reading import read_training, say, warn
from .report.details import inspect_trial
from .report.page import Study, render_report
from .terminal import permutation_text, report
from .whole_fit import Training, WholeFit


def run_compare(options: argparse.Namespace) -> None:
    """Read the file, run the study, and report."""
    check_output("--output", options.output, (".csv", ".json"), options.file, options.metadata)
    check_output("--plot", options.plot, (".png", ".pdf", ".svg"), options.file, options.metadata)
    check_output("--report", options.report, (".html", ".htm"), options.file, options.metadata)
    if options.plot or options.report:
        require_matplotlib()
    data, analysis = read_training(options)
    plan, training = _plan(data, analysis, options), Training.of(data, analysis)
    methods = defaults_for(plan) | (rivals_for(plan) if options.rivals else {})
    for name in (*CLOSED_FORM, "Blend"):
        methods[name].set_params(wild=options.wild)
    coupled, panel = methods[CLOSED_FORM[0]], None
    whole = WholeFit(clone(coupled), training)
    if analysis.features:
        panel = fit_panel(coupled, analysis.features, training)
        methods = {PANEL: clone(panel.estimator)} | methods
    doubts = [*whole.doubts, *twin_doubts(whole, data), *_plan_doubts(plan, options)]
    methods, notes = for_width(methods, plan)
    warn(doubts)
    with warnings.catch_warnings():
        # A method that fails is listed with its reason; the rest is noise from hundreds of fits.
        warnings.simplefilter("ignore")
        inspect = inspect_trial if options.report else None
        trials = run_plan(plan, methods, options.n_jobs, True, raw_first=False, inspect=inspect)
    results, test = results_of(trials), None
    advice = logarithm_advice(plan, training, coupled, results, options.measure)
    settings = _settings(plan, methods) + notes
    try:  # the files are written even if the reader leaves, or the permutations are interrupted
        print(report(results, plan, options.measure), flush=True)
        say(settings)
        if panel:
            print(panel_text(panel))
        if options.permutations:
            tested = {name: methods[name] for name in ([PANEL] if panel else CLOSED_FORM)}
            test = permutation_test(
                plan, tested, options.measure, options.permutations, options.seed, options.n_jobs
            )
            say(["", permutation_text(test)])
        say(["", *advice] if advice else [])
    finally:
        _write(results, options)
        if options.report:
            doubts = [*data.warnings, *doubts, *advice]
            study = Study(data, plan, whole, panel, settings, doubts, trials, results, test)
            replace_file(options.report, render_report(study, options).encode())
    if results["error"].notna().all():
        raise ValueError("Every method failed on every split.")


def _plan(data: Dataset, analysis: Analysis, options: argparse.Namespace) -> Plan:
    plan = make_plan(
        data.X, data.y, data.groups, options.train_share, options.repeats, options.seed
    )
    # Checking thousands of column names would count as fitting time.
    X = plan.X if is_text(data.X).any() else np.ascontiguousarray(data.X)
    return replace(plan, X=X, unprepared=plan.unprepared or analysis.has_steps, analysis=analysis)


def _plan_doubts(plan: Plan, options: argparse.Namespace) -> list[str]:
    trained = [np.bincount(plan.codes[split.train], minlength=2) for split in plan.final_splits]
    fewest = np.min([sizes[:2] for sizes in trained], axis=0)
    return [
        *order_doubts(plan, "--groups"),
        *size_doubts(plan, options.repeats, options.measure),
        *target_doubts(plan.analysis, plan.classes.tolist(), fewest),
    ]


def _settings(plan: Plan, methods: dict[str, Any]) -> list[str]:
    """What the analysis did to every method, in sentences."""
    analysis, classes = plan.analysis, plan.classes.tolist()
    sentences = steps_text(analysis) + priors_text(analysis.priors, classes)
    if analysis.priors is not None and not analysis.target:
        unmoved = (name for name, each in methods.items() if not hasattr(each, "predict_proba"))
        sentences += [f"{name} has no probabilities, so it ignored the priors." for name in unmoved]
    if analysis.target and analysis.positive is not None:
        sentences.append(
            f"In each split, each method's threshold was set for {target_text(analysis.target)} on "
            f"held-out training samples. The recall of {quoted(classes[analysis.positive])} is the "
            "sensitivity on test samples, and the other recall the specificity."
        )
    return sentences


def _write(results: pd.DataFrame, options: argparse.Namespace) -> None:
    """Write the trials and the figure."""
    if options.output is not None:
        if options.output.suffix.lower() != ".json":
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
        figure.savefig(image, format=options.plot.suffix[1:].lower() or "png", dpi=150)
        replace_file(options.plot, image.getvalue())
