"""The default classifiers beside their peers on real data, and what each step adds."""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn import datasets
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import GridSearchCV
from threadpoolctl import threadpool_limits

from rda_shrink import CoupledRSCMDiscriminant, LinPoolDiscriminant
from rda_shrink._axes import COLOURS
from rda_shrink._classifiers.rda_cv import best_point
from rda_shrink.study import compare, default_estimators, read_table, summarize
from rda_shrink.study._methods import rivals

from .common import IMAGES, Row, canvas, figure, load, machine, save, show

Sets = dict[str, tuple[np.ndarray, np.ndarray]]
GRID = np.linspace(0, 1, 9)
OURS = {"Coupled RSCM": CoupledRSCMDiscriminant, "Linear pooling": LinPoolDiscriminant}
STEPS: dict[str, dict[str, Any]] = {
    "The estimates in Gaussian densities": {
        "standardize": False,
        "tied": False,
        "tune_ridge": False,
        "dof": np.inf,
        "calibrate": False,
        "screen": False,
    },
    "+ standardising": {"standardize": True},
    "+ tied weights": {"tied": True},
    "+ the leave-one-out check of the ridge": {"tune_ridge": "auto"},
    "+ Student-t densities": {"dof": "auto"},
    "+ the temperature and offsets": {"calibrate": True},
    "+ screening: the defaults": {"screen": "auto"},
}


def bundled() -> Sets:
    """The sets in datasets/, and those that come with scikit-learn."""
    ours = {name: load(name) for name in ("ionosphere", "khan", "sonar", "vehicle", "vowel")}
    names = ("breast_cancer", "digits", "iris", "wine")
    return ours | {name: getattr(datasets, f"load_{name}")(return_X_y=True) for name in names}


def in_folder(folder: Path, label: str | None) -> Sets:
    """Every table in a folder. A file that is left out is named, with the reason."""
    sets = {}
    for path in sorted(path for path in folder.iterdir() if path.is_file()):
        try:
            if path.suffix == ".npz":
                with np.load(path) as arrays:
                    sets[path.name] = arrays["X"], arrays["y"]
            else:
                data = read_table(path, label=label)
                sets[path.name] = data.X, data.y
                print(f"{path.name}: {'; '.join(data.notes)}")
        except (KeyError, OSError, ValueError) as error:
            print(f"Excluded {path.name}: {error}")
    return sets


def study(sets: Sets, methods: dict[str, Any] | None, **options: Any) -> pd.DataFrame:
    """`summarize` for each set, indexed by set and method."""
    summaries = {}
    for name, (X, y) in sets.items():
        try:
            results = compare(X, y, methods, **options)
        except ValueError as error:
            print(f"Excluded {name}: {error}")
            continue
        for (method, error), n in results.groupby(["method", "error"]).size().items():
            print(f"{method} failed on {n} splits of {name}: {error}")
        summaries[name] = summarize(results).set_index("method")
    return pd.concat(summaries)


def scores(summary: pd.Series) -> str:
    loss = "" if np.isnan(summary["log_loss"]) else f" ({summary['log_loss']:.2f})"
    return f"{100 * summary['accuracy']:.1f}{loss}"


def means(table: pd.DataFrame) -> pd.DataFrame:
    """Each method's mean over the sets; NaN if it could not run on one."""
    return table.groupby("method", sort=False).agg(lambda values: values.mean(skipna=False))


def measure_rows(table: pd.DataFrame, measure: str, form: str) -> Iterator[Row]:
    """One measure by set and method, and its mean. A method without the measure is left out."""
    values = table[measure].unstack(sort=False).dropna(axis=1, how="all")
    values.loc["Mean"] = values.mean(skipna=False)
    for name, row in values.iterrows():
        yield {"Data": name} | {method: f"{v:{form}}".rstrip("%") for method, v in row.items()}


def difference_rows(table: pd.DataFrame) -> Iterator[Row]:
    for name in table.index.unique(0):
        gaps = 100 * table.loc[name].loc[["Coupled RSCM", "Blend"], ["difference", "low", "high"]]
        yield {"Data": name} | {
            method: "{:+.1f} [{:+.1f}, {:+.1f}]".format(*row).removesuffix(" [+nan, +nan]")
            for method, row in gaps.iterrows()
        }


def mean_times(table: pd.DataFrame, column: str) -> pd.Series:
    """Each method's geometric mean over the sets, in milliseconds."""
    return 1e3 * np.exp(np.log(table[column]).groupby("method", sort=False).mean())


def draw(table: pd.DataFrame) -> None:
    """Mean accuracy against fit time."""
    picture, ax = canvas(1, 1, (7, 3.3))
    times, accuracy = mean_times(table, "fit_time"), 100 * means(table)["accuracy"]
    for name in times.index:
        ours, point = name in (*OURS, "Blend"), (times[name], accuracy[name])
        ax.plot(*point, "o" if ours else "s", color=COLOURS[0] if ours else "0.4")
        below = name in ("Linear pooling", "Boosting")  # each lies just under another method
        ax.annotate(name, point, (0, -14 if below else 7), textcoords="offset points", ha="center")
    ax.set(xscale="log", xlabel="Fit time with all tuning, ms", ylabel="Mean accuracy, %")
    ax.set_title(f"{len(table.index.unique(0))} real data sets; circles are rda-shrink", size=11)
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.margins(0.12, 0.15)
    save(picture, IMAGES / "accuracy.png")


def centre_of_best(results: dict[str, Any]) -> int:
    """Break a grid search's ties as RegularizedDiscriminantCV does."""
    grid = np.nan_to_num(results["mean_test_score"], nan=-np.inf).reshape(len(GRID), -1)
    return int(np.ravel_multi_index(best_point(grid), grid.shape))


def ablation_rows(sets: Sets, repeats: int) -> Iterator[Row]:
    methods: dict[str, Any] = {}
    options: dict[str, Any] = {}
    for step, change in STEPS.items():
        options |= change
        methods |= {f"{name}: {step}": make(**options) for name, make in OURS.items()}
    # With both parameters fixed, the coupled classifier is Friedman's RDA under our rule.
    grid = {"alpha": GRID, "beta": GRID}
    searches = {
        "CV-RDA": default_estimators()["CV-RDA"],
        "CV-RDA with the same decision rule": GridSearchCV(
            CoupledRSCMDiscriminant(), grid, cv=10, refit=centre_of_best
        ),
    }
    mean = means(study(sets, methods | searches, repeats=repeats, n_jobs=-1))
    for step in STEPS:
        yield {"Step": step} | {name: scores(mean.loc[f"{name}: {step}"]) for name in OURS}
    for name in searches:
        yield {"Step": name, "Search": scores(mean.loc[name])}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="tables, or .npz files that hold X and y")
    parser.add_argument("--label", help="the tables' class column (default: the last)")
    parser.add_argument("--repeats", type=int, default=10, help="splits of each set")
    parser.add_argument("--no-ablation", action="store_true", help="skip the slow second table")
    options = parser.parse_args()
    if options.folder and not options.folder.is_dir():
        parser.error(f"{options.folder} is not a folder")
    sets = in_folder(options.folder, options.label) if options.folder else bundled()
    if not sets:
        parser.error(f"{options.folder} holds no table that can be read")
    # Singular grid points are expected.
    warnings.simplefilter("ignore", FitFailedWarning)
    warnings.filterwarnings("ignore", "One or more of the test scores|The least populated")
    print(machine())
    with threadpool_limits(1):
        peers = rivals() | {"Boosting": HistGradientBoostingClassifier(random_state=0)}
        table = study(sets, default_estimators() | peers, repeats=options.repeats)
    show("Accuracy in percent", measure_rows(table, "accuracy", ".1%"))
    show("Log loss", measure_rows(table, "log_loss", ".2f"))
    show("Points of accuracy above CV-RDA", difference_rows(table))
    times = (
        {"Time": step} | mean_times(table, f"{step}_time").map(figure).to_dict()
        for step in ("fit", "predict")
    )
    show("Geometric means over the sets, ms", times)
    if not options.folder:
        draw(table)
    if not options.no_ablation:
        show("Means over the sets, step by step", ablation_rows(sets, options.repeats))


if __name__ == "__main__":
    main()
