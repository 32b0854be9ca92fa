"""The files that a study writes."""

import io
import os
from pathlib import Path

import pandas as pd

from ..plot import StudyDisplay
from ..plot._axes import require_matplotlib


def check_outputs(source: Path, output: Path | None, plot: Path | None) -> None:
    """Refuse, before the long run, a path that could not or should not be written."""
    wanted = (("--output", output, (".csv", ".json")), ("--plot", plot, (".png", ".pdf", ".svg")))
    for option, path, suffixes in wanted:
        if path is None:
            continue
        if path.suffix.lower() not in suffixes:
            raise ValueError(f"{option} must end in {' or '.join(suffixes)}, not {path.name!r}.")
        if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            raise ValueError(f"{option} {path} is not a file in a folder that can be written.")
        if path.exists() and path.samefile(source):
            raise ValueError(f"{option} would overwrite the data, {source}. Choose another name.")
    if plot is not None:
        require_matplotlib()


def write_outputs(results: pd.DataFrame, output: Path | None, plot: Path | None) -> None:
    """Write the trials and the figure.

    No cell starts with text from the user's file, so a spreadsheet finds no formula to run:
    the methods' names are fixed, and an error starts with the name of its type.
    """
    if output is not None:
        if output.suffix.lower() == ".csv":
            text = results.to_csv(index=False, lineterminator="\n")
        else:
            text = results.to_json(orient="records", indent=1, double_precision=15) + "\n"
        _replace(output, text.encode())
    if plot is not None:
        from matplotlib.figure import Figure  # pyplot would look for a screen

        figure, image = Figure(figsize=(10, 4), layout="constrained"), io.BytesIO()
        StudyDisplay.from_results(results, ax=figure.subplots(1, 2))
        figure.savefig(image, format=plot.suffix[1:].lower(), dpi=150)
        _replace(plot, image.getvalue())


def _replace(path: Path, content: bytes) -> None:
    """A write that fails leaves an earlier file whole."""
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
