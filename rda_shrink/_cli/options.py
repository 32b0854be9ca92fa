"""The command line's arguments. Nothing heavy is imported, so that --help answers at once."""

import argparse
import os
from contextlib import suppress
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


def _add_reading(command: argparse.ArgumentParser, name: str, lead: str = "") -> None:
    command.add_argument(
        "file",
        type=Path,
        metavar=name,
        help=f"{lead}CSV, TSV, Excel, ARFF, Orange's or libsvm's format, Parquet, GCT, h5ad, or "
        "a file of GEO, SPSS, Stata, SAS, R, MATLAB or NumPy (npz), compressed or not; the "
        f"limit is {MAX_BYTES // 10**6} MB uncompressed and {MAX_CELLS // 10**6} million cells",
    )
    add = command.add_argument_group("reading the file").add_argument
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    add("--label", metavar="COLUMN", help="the column of class labels (default: the last column)")
    add("--classes", metavar="CLASS", help="keep only the samples of these classes", **several)
    add("--metadata", metavar="FILE", type=Path, help="a sample sheet, to join by identifier")
    add(
        "--groups",
        metavar="COLUMN",
        help="subjects or batches, whose samples stay on one side of a split",
    )
    add(
        "--group-prefix",
        metavar="N",
        type=_count,
        help="group by the first N parts of that column; 1 takes 309 from 309_15",
    )
    add("--drop", metavar="COLUMN", help="exclude these columns", **several)
    add("--keep", metavar="COLUMN", help="keep columns that look like identifiers", **several)
    add("--categories", metavar="COLUMN", help="one-hot encode these numeric columns", **several)
    add(
        "--na-values",
        metavar="TEXT",
        help="other text that marks a missing value or class",
        **several,
    )
    add(
        "--header",
        metavar="LINE",
        type=_header,
        help="the header's line, or none (default: detected)",
    )
    add("--transpose", action="store_true", help="the samples are columns, and the features rows")
    add(
        "--delimiter",
        metavar="MARK",
        type=_delimiter,
        help="a character, tab or space (default: detected)",
    )
    add(
        "--decimal",
        metavar="MARK",
        choices=[".", ","],
        help="the decimal mark, . or , (default: detected)",
    )
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1251 (default: detected)")
    add("--sheet", metavar="NAME", help="the sheet or table, if a file has several")


def _add_analysis(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("the analysis")
    add = group.add_argument
    add("--positive", metavar="CLASS", help="the positive one of two classes (default: a guess)")
    add(
        "--normalize",
        choices=["total", "pqn", "clr", "snv"],
        help="normalise each sample: by its total, for depth; by quotients, for dilution; by "
        "centred log ratios; or as a standard normal variate, for spectra",
    )
    add("--transform", choices=["log"], help="take the logarithm of each skewed feature")
    add("--center", action="store_true", help="subtract each group's mean, for paired samples")
    add("--include", metavar="COLUMN", nargs="+", default=[], help="start the panel with these")
    add(
        "--features",
        metavar="N",
        type=_size,
        help="select a panel of N features, or with auto as few as will do",
    )
    add(
        "--priors",
        metavar="PRIOR",
        nargs="+",
        help="uniform, or each class's prevalence, as in case=0.1 control=0.9 (default: the "
        "class proportions)",
    )
    targets = group.add_mutually_exclusive_group()
    for measure in ("sensitivity", "specificity"):
        targets.add_argument(
            f"--{measure}",
            metavar="P",
            type=_proportion,
            help=f"set the threshold between two classes for this {measure}, such as 0.9",
        )
    add(
        "--wild",
        choices=["auto", "clip", "replace", "keep"],
        default="auto",
        help="what the closed-form classifiers and the blend do with a new value far outside the "
        "training range: clip it, treat it as missing, or keep it (default: auto, which clips "
        "unless that takes the sample away from every class)",
    )


def _add_study(compare: argparse.ArgumentParser) -> None:
    add = compare.add_argument_group("the study").add_argument
    add(
        "--repeats",
        metavar="N",
        type=int,
        default=10,
        help="the number of splits for each proportion (default: 10)",
    )
    add(
        "--train-share",
        metavar="SHARE",
        type=float,
        nargs="+",
        default=[0.5],
        help="the proportion of samples to train on; several give a learning curve (default: 0.5)",
    )
    add(
        "--measure",
        choices=["accuracy", "balanced_accuracy", "roc_auc", "log_loss"],
        default="accuracy",
        help="the score to compare and test (default: accuracy)",
    )
    add("--each-group", action="store_true", help="split by holding out each group in turn")
    names = f"run only these, and any panel: {', '.join(_COMPARED)}"
    add("--methods", metavar="NAME", type=_method, nargs="+", help=names)
    add("--rivals", action="store_true", help="add logistic regression, a tuned SVM and a forest")
    add(
        "--permutations",
        metavar="N",
        type=_count,
        help="test the better closed-form classifier, or the panel, against N permutations of "
        "the classes",
    )
    add("--seed", metavar="N", type=int, default=0, help="the seed of the splits (default: 0)")
    add(
        "--n-jobs",
        metavar="N",
        type=int,
        help="the number of fits to run at once; -1 uses every core",
    )

    add = compare.add_argument_group("results").add_argument
    add("--output", metavar="PATH", type=Path, help="write every trial to a .csv or .json file")
    add("--plot", metavar="PATH", type=Path, help="draw accuracy and time to a .png, .pdf or .svg")
    add("--report", metavar="PATH", type=Path, help="write the whole study as one .html page")
