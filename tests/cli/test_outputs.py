"""Users' text stays text in what is written, and an interruption is quiet."""

import csv
import re
import stat
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import rda_shrink
from rda_shrink import _public
from rda_shrink._cli.outputs import write_table
from rda_shrink._files.writing import replace_file

PIECES = ["\r", "\n", "=1+1", "@", "-", '"', ",", " ", "_x0041", "_", "\x01", "\uffff", "#N/A"]
TEXTS = st.lists(
    st.lists(
        st.sampled_from(PIECES) | st.characters(codec="utf-8", min_codepoint=1), min_size=1
    ).map("".join),
    min_size=1,
    max_size=5,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("outputs")


def write(path, texts):
    write_table(path, [(texts[0], np.array(texts, dtype=object)), ("p", np.ones(len(texts)))])
    return [texts[0], *texts]


@given(TEXTS)
@example(["a\r=1+1", "=2"])
def test_text_comes_back_from_csv(folder, texts):
    expected = write(folder / "out.csv", texts)
    with open(folder / "out.csv", newline="", encoding="utf-8") as file:
        found = [row[0] for row in csv.reader(file)]
    for cell, text in zip(found, expected, strict=True):
        assert cell in (text, f"'{text}")
        assert cell[0] not in "=@+-\t\r" or re.fullmatch(r"[+-]\d+(\.\d+)?", cell)


@given(TEXTS)
@example(["tile_x0041_y0034", "_x0041\x01", "\uffff", "a\r\nb"])
def test_text_comes_back_from_a_workbook(folder, texts):
    expected = write(folder / "out.xlsx", texts)
    with zipfile.ZipFile(folder / "out.xlsx") as archive:
        sheet = ElementTree.fromstring(archive.read("xl/worksheets/sheet1.xml"))
    cells = [row[0] for row in sheet.iterfind(".//{*}row")]
    assert {cell.get("t") for cell in cells} == {"inlineStr"}
    found = [
        re.sub("_x([0-9A-Fa-f]{4})_", lambda m: chr(int(m[1], 16)), "".join(c.itertext()))
        for c in cells
    ]
    assert found == expected


def test_an_overwritten_file_keeps_its_permissions(tmp_path):
    path = tmp_path / "out.csv"
    path.touch()
    path.chmod(0o640)
    replace_file(path, b"new")
    assert stat.S_IMODE(path.stat().st_mode) == 0o640 and path.read_bytes() == b"new"


INTERRUPTED = """
import sys

class Interrupt:
    def find_spec(self, name, *rest):
        if name == "numpy":
            raise KeyboardInterrupt

sys.meta_path.insert(0, Interrupt())
from rda_shrink._cli.main import main
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.parametrize(("line", "status"), [("compare a", 130), ("--version", 0), ("fit -h", 0)])
def test_only_a_command_imports_numpy_and_an_interruption_then_is_quiet(line, status):
    command = [sys.executable, "-c", INTERRUPTED, *line.split()]
    result = subprocess.run(command, capture_output=True, check=False)
    assert (result.returncode, result.stderr) == (status, b"")
    assert (b"(compiled" in result.stdout) == (line == "--version" and rda_shrink.compiled())


def test_the_names_that_are_imported_on_first_use_are_all_there():
    assert rda_shrink.__all__ == _public.__all__ and set(rda_shrink.__all__) <= set(dir(rda_shrink))
