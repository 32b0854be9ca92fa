"""The command line's arguments."""

import argparse
from pathlib import Path

from .. import __version__
from .._files.cells import MAX_BYTES, MAX_CELLS


def _header(value: str) -> int:
    if value.lower() == "none":
        return 0
    if not value.isdecimal() or not int(value):
        raise argparse.ArgumentTypeError(f"give a line number from 1, or none, not {value!r}")
    return int(value)


def build_parser() -> argparse.ArgumentParser:
    """The parser. Abbreviations are off, so that a new flag can never break a script."""
    parser = argparse.ArgumentParser(
        prog="rda-shrink",
        description="Regularised discriminant analysis without tuning.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"rda-shrink {__version__}")
    compare = parser.add_subparsers(dest="command", required=True).add_parser(
        "compare",
        help="compare classifiers on a table",
        description="Compare the two closed-form classifiers, cross-validated RDA and LDA on "
        "the same repeated stratified splits of a table.",
        epilog="A COLUMN is a name, in any letter case, or a number from 1.",
        allow_abbrev=False,
    )
    compare.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help=f"CSV, TSV, gzip or xlsx, with a row for each sample; the limit is "
        f"{MAX_BYTES // 10**6} MB uncompressed and {MAX_CELLS // 10**6} million cells",
    )

    add = compare.add_argument_group("reading the file").add_argument
    add("--label", metavar="COLUMN", help="the class (default: the last column)")
    add("--drop", metavar="COLUMN", nargs="+", action="extend", default=[], help="leave these out")
    add(
        "--header", metavar="LINE", type=_header, help="the header's line, or none (default: found)"
    )
    add("--decimal", metavar="MARK", choices=[".", ","], help=". or , (default: found)")
    add("--sheet", metavar="NAME", help="the sheet, if a workbook has several")

    add = compare.add_argument_group("the study").add_argument
    add("--repeats", metavar="N", type=int, default=10, help="splits for each share (default: 10)")
    add(
        "--train-share",
        metavar="SHARE",
        type=float,
        nargs="+",
        default=[0.5],
        help="the share of rows to train on; several give a learning curve (default: 0.5)",
    )
    add("--groups", metavar="COLUMN", help="keep each group on one side of every split")
    add("--seed", metavar="N", type=int, default=0, help="the seed of the splits (default: 0)")
    add("--n-jobs", metavar="N", type=int, help="fits to run at once; -1 uses every core")

    add = compare.add_argument_group("results").add_argument
    add("--output", metavar="PATH", type=Path, help="write every trial to a .csv or .json file")
    add("--plot", metavar="PATH", type=Path, help="draw accuracy and time to a .png, .pdf or .svg")
    return parser
