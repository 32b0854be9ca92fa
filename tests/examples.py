"""Run the manual's examples. As a command, write their outputs and pictures into the manual."""

import contextlib
import io
import os
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import matplotlib
from matplotlib import pyplot

from rda_shrink._cli.main import main

from .helpers import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
# These examples need a process of their own, or a package that only the benchmarks install.
NOT_RUN = ("__main__", "skfolio")
EXAMPLE = re.compile(
    r"```(?P<language>python|sh)\n(?P<code>.*?)```\n"
    r"(\n```text\n(?P<output>.*?)```\n)?(\n!\[[^]]*]\((?P<picture>[^)]*)\))?",
    re.DOTALL,
)
COMMAND = re.compile(r"(?:^|bin/)rda-shrink (.*)", re.MULTILINE)
# The times in the command line's table, and the scores of LDA, which vary with scikit-learn.
VARYING = re.compile(
    r"(?<=\d\.\d{3}) +[\d.,]+ +[\d.,]+(?=  +[-+])|^(Shrinkage )?LDA .*", re.MULTILINE
)


def run(text):
    """Yield each example with what it printed. A command's output counts only if it is shown."""
    names, home = {}, Path.cwd()
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "datasets", Path(folder) / "datasets")
        os.chdir(folder)
        try:
            for example in EXAMPLE.finditer(text):
                code = example["code"]
                with contextlib.redirect_stdout(io.StringIO()) as printed:
                    if example["language"] == "python" and not any(w in code for w in NOT_RUN):
                        exec(code, names)
                    for command in COMMAND.findall(code.replace("\\\n", "")):
                        assert main(shlex.split(command)) == 0, command
                hidden = example["language"] == "sh" and example["output"] is None
                yield example, "" if hidden else printed.getvalue()
                pyplot.close("all")
        finally:
            os.chdir(home)


def agree(printed, shown):
    """The same words and whole numbers, and the same decimals to one in the last place."""
    ours, theirs = (
        re.split(r"(\d+\.\d+)", " ".join(VARYING.sub("", text).split()))
        for text in (printed, shown)
    )
    return ours[::2] == theirs[::2] and all(
        abs(float(a) - float(b)) < 1.5 * 10.0 ** -len(b.partition(".")[2])
        for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )


def rewrite(page):
    text, outputs = page.read_text("utf-8"), []
    for example, printed in run(text):
        if example["output"] is not None:
            outputs.append((example.span("output"), re.sub(r" +\n", "\n", printed)))
        if example["picture"] and pyplot.get_fignums():
            pyplot.savefig(page.parent / example["picture"], dpi=80)
    for (start, stop), printed in reversed(outputs):
        text = text[:start] + printed + text[stop:]
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    matplotlib.use("agg")
    for page in PAGES:
        rewrite(page)
