"""rda-shrink compare."""

import argparse
import io
import warnings

import pandas as pd

from .._axes import require_matplotlib
from .._files.writing import check_output, replace_file
from ..plot import StudyDisplay
from ..study._compare import make_plan
from ..study._comparison import Comparison
from ..study._methods import CLOSED_FORM, PANEL, default_estimators, methods_under, named_estimators
from ..study._report.page import write_report
from ..study._text import panel_text, permutation_text, report
from .options import RIVALS
from .outputs import write_table
from .reading import read_training, say, warn


def run_compare(options: argparse.Namespace) -> None:
    check_output("--output", options.output, (".csv", ".json"), options.file, options.metadata)
    check_output("--plot", options.plot, (".png", ".pdf", ".svg"), options.file, options.metadata)
    check_output("--report", options.report, (".html", ".htm"), options.file, options.metadata)
    if options.plot or options.report:
        require_matplotlib()
    data, source, study = read_training(options)
    names = options.methods or [*default_estimators()]
    if PANEL in names and not (options.features or options.include):
        raise ValueError("--methods panel needs --features or --include.")
    inner = next((name for name in names if name in (*CLOSED_FORM, "Linear")), CLOSED_FORM[0])
    study.set_params(estimator=named_estimators()[inner].set_params(wild=options.wild))
    splits = options.train_share, options.repeats, options.seed, options.each_group
    plan = make_plan(data.X, data.y, data.groups, *splits)
    methods = methods_under(study, plan, [*names, *RIVALS.values()] if options.rivals else names)
    comparison = Comparison(
        plan, study, methods, source, options.measure, options.seed, options.n_jobs
    )
    doubts = comparison.check(options.repeats, strict=True)
    comparison.select_panel()
    warn(doubts)
    with warnings.catch_warnings():
        # A method that fails is listed with its reason; the rest is noise from hundreds of fits.
        warnings.simplefilter("ignore")
        results = comparison.run(progress=True, for_report=bool(options.report))
    advice = comparison.advice()
    try:  # the files are written even if the reader leaves, or the permutations are interrupted
        print(report(results, plan, options.measure), flush=True)
        say(comparison.settings)
        if comparison.panel:
            print(panel_text(comparison.panel, data.X, data.y))
        if options.permutations:
            say(["", permutation_text(comparison.permute(options.permutations))])
        say(["", *advice] if advice else [])
    finally:
        _write(results, options)
        if options.report:
            write_report(comparison, advice, options.report)
    if results["error"].notna().all():
        raise ValueError("Every method failed on every split.")


def _write(results: pd.DataFrame, options: argparse.Namespace) -> None:
    if options.output is not None:
        if options.output.suffix.lower() != ".json":
            cells = results.astype(object).where(results.notna(), None)
            columns = [(str(n), column.to_numpy()) for n, column in cells.items()]
            write_table(options.output, columns)
        else:
            text = results.to_json(orient="records", indent=1, double_precision=15) + "\n"
            replace_file(options.output, text.encode())
    if options.plot is not None:
        from matplotlib.figure import Figure  # pyplot would look for a screen

        figure, image = Figure(figsize=(10, 4), layout="constrained"), io.BytesIO()
        StudyDisplay.from_results(results, ax=figure.subplots(1, 2))
        figure.savefig(image, format=options.plot.suffix[1:].lower() or "png", dpi=150)
        replace_file(options.plot, image.getvalue())
