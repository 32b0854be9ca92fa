import os
import subprocess
import sys

import pandas as pd
import pytest

import rda_shrink
from rda_shrink._cli.main import main
from rda_shrink.study import compare, summarize

from ..helpers import DATASETS, classes, dataset

SONAR = str(DATASETS / "sonar.csv")


def run(capsys, *arguments):
    status = main(["compare", *map(str, arguments)])
    return status, *capsys.readouterr()


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_the_command_reports_and_stores_the_study(capsys, tmp_path, suffix):
    output, plot = tmp_path / f"out.{suffix}", tmp_path / "out.png"
    status, text, errors = run(capsys, SONAR, "--repeats", 2, "--output", output, "--plot", plot)
    assert status == 0 and errors.count("\n") == 1 and "order of the samples" in errors
    assert text.startswith("Read 208 samples, 60 features, 2 classes")
    expected = summarize(compare(*dataset("sonar.csv"), repeats=2))
    stored = summarize(getattr(pd, f"read_{suffix}")(output))
    columns = ["method", "accuracy", "log_loss", "low", "high"]
    pd.testing.assert_frame_equal(stored[columns], expected[columns])
    for row in expected.itertuples():
        line = next(line for line in text.splitlines() if line.startswith(row.method))
        assert f"{100 * row.accuracy:.1f}" in line and f"{row.log_loss:.3f}" in line
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_failing_method_is_shown_with_its_reason(capsys, tmp_path):
    path = tmp_path / "tiny.csv"
    path.write_text("x,z,y\n1,7,a\n2,5,a\n8,1,b\n9,3,b\n")
    status, text, _ = run(capsys, path, "--repeats", 2)
    assert status == 0
    assert "LDA failed on 2 of 2 splits: ValueError" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "absent.csv: No such file"),
        ([DATASETS], "datasets"),
        ([SONAR, "--label", "kind"], "matches no column"),
        ([SONAR, "--repeats", "0"], "repeats"),
        ([DATASETS / "ionosphere.csv", "--n-jobs", "0"], "n_jobs"),
        ([SONAR, "--output", "out.txt"], "must end in .csv or .json"),
        ([SONAR, "--plot", "absent/out.png"], "folder"),
    ],
)
def test_errors_are_one_line(capsys, arguments, message):
    status, _, errors = run(capsys, *arguments)
    assert status == 1
    assert message in errors and errors.count("\n") == 1


def test_the_data_is_never_overwritten(capsys, tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("precious")
    status, _, errors = run(capsys, path, "--output", path)
    assert (status, path.read_text()) == (1, "precious")
    assert "would overwrite" in errors


@pytest.mark.parametrize(
    ("arguments", "text"),
    [(["--version"], rda_shrink.__version__), (["compare", "--help"], "256 MB")],
)
def test_help_and_version(capsys, arguments, text):
    with pytest.raises(SystemExit, match="0"):
        main(arguments)
    assert text in " ".join(capsys.readouterr().out.split())


def test_a_terminal_without_unicode(tmp_path):
    X, y = classes((10, 10), 3)
    pd.DataFrame(X).assign(y=[["café", "茶"][k] for k in y]).to_csv(tmp_path / "a.csv")
    command = [sys.executable, "-m", "rda_shrink", "compare", tmp_path / "a.csv", "--repeats", "1"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert r"'caf\xe9' 10" in result.stdout
