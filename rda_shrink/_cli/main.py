"""Read a file, run the study, and report."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from .._files.dataset import read_dataset
from ..study import compare
from .options import build_parser
from .outputs import check_outputs, write_outputs
from .report import report


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = build_parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label the terminal cannot show
    try:
        return _compare(options)
    except BrokenPipeError:  # the reader, such as head, has what it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        message = f"{error.filename}: {error.strerror}." if error.filename else str(error)
    except (ImportError, MemoryError, ValueError) as error:
        message = str(error) or "Out of memory."
    except KeyboardInterrupt:
        return 130
    print(f"rda-shrink: error: {message}", file=sys.stderr)
    return 1


def _compare(options: argparse.Namespace) -> int:
    check_outputs(options.file, options.output, options.plot)
    names = ("label", "drop", "groups", "header", "decimal", "sheet")
    try:
        data = read_dataset(options.file, **{name: getattr(options, name) for name in names})
    except ValueError as error:
        raise ValueError(f"{options.file}: {error}") from None
    print(f"Read {data.description}.", flush=True)
    for warning in data.warnings:
        print(f"rda-shrink: warning: {warning}", file=sys.stderr)
    results = compare(
        data.X,
        data.y,
        repeats=options.repeats,
        train_share=options.train_share,
        groups=data.groups,
        random_state=options.seed,
        n_jobs=options.n_jobs,
    )
    try:
        print(report(results, grouped=data.groups is not None), flush=True)
    finally:
        write_outputs(results, options.output, options.plot)
    if results["error"].notna().all():
        raise ValueError("Every method failed on every split.")
    return 0
