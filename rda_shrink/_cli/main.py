"""Run a command, and turn its errors into one line."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout

from .options import build_parser

_STANDARD_OUTPUT = {"/dev/stdout", "/dev/fd/1"}


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        return _run(arguments)
    except KeyboardInterrupt:
        return 130


def _run(arguments: Sequence[str] | None) -> int:
    options = build_parser().parse_args(arguments)
    # These imports take seconds, during which a user may well press Ctrl-C.
    from .compare import run_compare
    from .fit import run_fit
    from .predict import run_predict

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label the terminal cannot show
    commands = {"compare": run_compare, "fit": run_fit, "predict": run_predict}
    paths = [str(getattr(options, name, None)) for name in ("output", "report", "plot", "equation")]
    try:
        # A file that is written to the standard output must be alone there.
        with redirect_stdout(sys.stderr if _STANDARD_OUTPUT & {*paths} else sys.stdout):
            commands[options.command](options)
        return 0
    except OSError as error:
        if isinstance(error, BrokenPipeError) and error.filename in (None, *_STANDARD_OUTPUT):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1  # the reader, such as head, has what it wants
        message = f"{error.filename}: {error.strerror}." if error.filename else str(error)
    except (ImportError, MemoryError, ValueError) as error:
        message = str(error) or "Out of memory."
    print(f"rda-shrink: error: {message}", file=sys.stderr)
    return 1
