"""The command line's arguments. Nothing heavy is imported, so that --help answers at once."""

import argparse
import os
from contextlib import suppress
from functools import partial
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from .. import __version__
from .._files.cells import MAX_BYTES, MAX_CELLS, delimiter_of

METHODS = {
    "coupled": "Coupled RSCM",
    "linpool": "Linear pooling",
    "blend": "Blend",
    "cv-rda": "CV-RDA",
    "linear": "Linear",
}
RIVALS = {"logistic": "Logistic", "svm": "Tuned SVM", "forest": "Forest"}
_COMPARED = METHODS | {"lda": "LDA", "shrinkage-lda": "Shrinkage LDA"} | RIVALS | {"panel": "Panel"}


def _method(value: str) -> str:
    for key, name in _COMPARED.items():
        if value.lower() in (key, name.lower()):
            return name
    raise argparse.ArgumentTypeError(f"choose from {', '.join(_COMPARED)}, not {value!r}")


def _header(value: str) -> int:
    if value.lower() == "none":
        return 0
    if not value.isdecimal() or not int(value):
        raise argparse.ArgumentTypeError(f"give a line number from 1, or none, not {value!r}")
    return int(value)


def _delimiter(value: str) -> str:
    try:
        return delimiter_of(value)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give one character, tab or space, not {value!r}"
        ) from None


def _count(value: str) -> int:
    if not value.isdecimal() or not int(value):
        raise argparse.ArgumentTypeError(f"give a whole number from 1, not {value!r}")
    return int(value)


def _size(value: str) -> int | str:
    if value.lower() != "auto" and not (value.isdecimal() and int(value)):
        raise argparse.ArgumentTypeError(f"give a whole number from 1, or auto, not {value!r}")
    return int(value) if value.isdecimal() else "auto"


def _proportion(value: str) -> float:
    with suppress(ValueError):
        if 0 < (number := float(value.removesuffix("%")) / (100 if "%" in value else 1)) < 1:
            return number
    raise argparse.ArgumentTypeError(
        f"give a proportion between 0 and 1, such as 0.9, not {value!r}"
    )


def _has_kernels() -> bool:
    """Whether they were built and are wanted. Loading them would import NumPy and SciPy."""
    folder = str(Path(__file__).parents[1] / "_core" / "kernels")
    wanted = os.environ.get("RDA_SHRINK_NO_KERNELS", "") in ("", "0")
    return wanted and PathFinder.find_spec("_compiled", [folder]) is not None


def build_parser() -> argparse.ArgumentParser:
    """The parser. Abbreviations are off, so that a new flag can never break a script."""
    parser = argparse.ArgumentParser(
        prog="rda-shrink",
        description="Regularised discriminant analysis without tuning.",
        allow_abbrev=False,
    )
    path = "compiled kernels" if _has_kernels() else "NumPy only, no compiled kernels"
    parser.add_argument("--version", action="version", version=f"rda-shrink {__version__} ({path})")
    commands = parser.add_subparsers(dest="command", required=True)
    shared: dict[str, Any] = {
        "epilog": "A COLUMN is a name, in any letter case, or a number from 1.",
        "allow_abbrev": False,
    }
    compare = commands.add_parser(
        "compare",
        help="compare classifiers on a table",
        description="Compare the two closed-form classifiers, their blend, cross-validated RDA, "
        "LDA and shrinkage LDA on the same repeated stratified splits of a table.",
        **shared,
    )
    _add_reading(compare, "FILE")
    _add_analysis(compare)
    _add_study(compare)
    fit = commands.add_parser(
        "fit",
        help="fit a classifier, and save it",
        description="Fit a classifier to a table, and write it to a model file for predict.",
        **shared,
    )
    _add_reading(fit, "TRAIN")
    _add_analysis(fit)
    add = fit.add_argument
    add("--output", metavar="MODEL", type=Path, required=True, help="the model file to write")
    add("--method", choices=METHODS, help="the classifier (default: coupled)")
    add("--equation", metavar="PATH", type=Path, help="write --method linear's terms to a .csv")
    predict = commands.add_parser(
        "predict",
        help="classify new samples",
        description="Classify the samples of a table, by a model file that fit wrote, or by a "
        "classifier that is first fitted to a training table.",
        **shared,
    )
    _add_reading(predict, "MODEL|TRAIN", "a model file, or a table: ")
    _add_analysis(predict)
    add = predict.add_argument
    add("new", type=Path, metavar="NEW", help="a table with the same features, in any order")
    add("--output", metavar="PATH", type=Path, required=True, help="a .csv or .xlsx file")
    add("--method", choices=METHODS, help="the classifier to fit to TRAIN (default: coupled)")
    add("--report", metavar="PATH", type=Path, help="write the cohort's results as one .html page")
    add("--explain", action="store_true", help="add each sample's three leading features")
    add("--one-group", action="store_true", help="centre all of NEW as one subject or batch")
    add = predict.add_mutually_exclusive_group().add_argument
    add("--allow-absent", action="store_true", help="impute the features that NEW lacks")
    add("--absent-as-zero", action="store_true", help="take those as 0, as an OTU table needs")
    return parser


def _flags(command: Any, title: str) -> Any:
    """A function that adds a flag, with the name of its value and its help, to a new section."""
    group = command.add_argument_group(title)

    def add(flag: str, metavar: str | None, text: str, **more: Any) -> None:
        more |= {"metavar": metavar} if metavar or "choices" in more else {"action": "store_true"}
        group.add_argument(flag, help=text, **more)

    return add


def _add_reading(command: argparse.ArgumentParser, name: str, lead: str = "") -> None:
    formats = (
        f"{lead}CSV, TSV, Excel, ARFF, Orange's or libsvm's format, Parquet, GCT, h5ad, or a file "
        "of GEO, SPSS, Stata, SAS, R, MATLAB or NumPy (npz), compressed or not; the limit is "
        f"{MAX_BYTES // 10**6} MB uncompressed and {MAX_CELLS // 10**6} million cells"
    )
    command.add_argument("file", type=Path, metavar=name, help=formats)
    add = _flags(command, "reading the file")
    several = partial(add, nargs="+", action="extend", default=[])
    add("--label", "COLUMN", "the column of class labels (default: the last column)")
    several("--classes", "CLASS", "keep only the samples of these classes")
    add("--metadata", "FILE", "a sample sheet, to join by identifier", type=Path)
    add("--groups", "COLUMN", "subjects or batches, whose samples stay on one side of a split")
    add("--group-prefix", "N", "group by its first N parts; 1 takes 309 from 309_15", type=_count)
    several("--drop", "COLUMN", "exclude these columns")
    several("--keep", "COLUMN", "keep columns that look like identifiers")
    several("--categories", "COLUMN", "one-hot encode these numeric columns")
    several("--na-values", "TEXT", "other text that marks a missing value or class")
    add("--header", "LINE", "the header's line, or none (default: detected)", type=_header)
    add("--transpose", None, "the samples are columns, and the features rows")
    add("--delimiter", "MARK", "a character, tab or space (default: detected)", type=_delimiter)
    add("--decimal", "MARK", "the decimal mark, . or , (default: detected)", choices=[".", ","])
    add("--encoding", "NAME", "the text encoding, such as cp1251 (default: detected)")
    add("--sheet", "NAME", "the sheet or table, if a file has several")


def _add_analysis(command: argparse.ArgumentParser) -> None:
    add = _flags(command, "the analysis")
    add("--positive", "CLASS", "the positive one of two classes (default: a guess)")
    normalize = (
        "normalise each sample: by its total, for depth; by quotients, for dilution; by centred "
        "log ratios; or as a standard normal variate, for spectra"
    )
    add("--normalize", None, normalize, choices=["total", "pqn", "clr", "snv"])
    add("--transform", None, "take the logarithm of each skewed feature", choices=["log"])
    add("--center", None, "subtract each group's mean, to tell a subject's samples apart")
    add("--features", "N", "select a panel of N features, or auto: as few as will do", type=_size)
    add("--include", "COLUMN", "start the panel with these", nargs="+", action="extend", default=[])
    priors = "uniform, or prevalences such as case=0.1 control=0.9 (default: the class proportions)"
    add("--priors", "PRIOR", priors, nargs="+")
    wild = (
        "what the closed-form classifiers and the blend do with a new value far outside the "
        "training range: clip it, treat it as missing, or keep it (default: auto, which clips "
        "unless that takes the sample away from every class)"
    )
    add("--wild", None, wild, choices=["auto", "clip", "replace", "keep"], default="auto")
    targets = command.add_argument_group("the threshold").add_mutually_exclusive_group()
    for measure in ("sensitivity", "specificity"):
        text = f"set the threshold between two classes for this {measure}, such as 0.9"
        targets.add_argument(f"--{measure}", metavar="P", type=_proportion, help=text)


def _add_study(compare: argparse.ArgumentParser) -> None:
    add = _flags(compare, "the study")
    add("--repeats", "N", "the splits for each proportion (default: 10)", type=int, default=10)
    share = "the proportion of samples to train on; several give a learning curve (default: 0.5)"
    add("--train-share", "SHARE", share, type=float, nargs="+", default=[0.5])
    add("--each-group", None, "hold out each group in turn, in place of random splits")
    measure = "the score to compare and test (default: accuracy)"
    measures = ["accuracy", "balanced_accuracy", "roc_auc", "log_loss"]
    add("--measure", None, measure, choices=measures, default="accuracy")
    names = f"run only these, and any panel: {', '.join(_COMPARED)}"
    add("--methods", "NAME", names, type=_method, nargs="+")
    add("--rivals", None, "add logistic regression, a tuned SVM and a forest")
    test = "test the better closed-form classifier, or the panel, against N permuted classes"
    add("--permutations", "N", test, type=_count)
    add("--seed", "N", "the seed of the splits (default: 0)", type=int, default=0)
    add("--n-jobs", "N", "the number of fits to run at once; -1 uses every core", type=int)
    add = partial(_flags(compare, "results"), type=Path)
    add("--output", "PATH", "write every trial to a .csv or .json file")
    add("--plot", "PATH", "draw accuracy and time to a .png, .pdf or .svg")
    add("--report", "PATH", "write the whole study as one .html page")
