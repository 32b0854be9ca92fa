"""The HTML report, as text and in a browser."""

import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from rda_shrink._cli.main import main

from ..helpers import classes

NAMES = ["<script>document.title='run'</script>", "$x$ & 茶", "a_very_long_name_" * 6]
BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
# Shows the page in frames of two widths, and writes down what the browser made of it.
HOST = """<body><script>
const found = [];
for (const width of [360, 1280]) {
  const frame = Object.assign(document.createElement("iframe"), {width, srcdoc: PAGE});
  frame.onload = () => {
    const page = frame.contentDocument, root = page.documentElement;
    found.push({
      overflow: root.scrollWidth - root.clientWidth,
      pictures: [...page.images].filter(image => image.naturalWidth > 0).length,
      elements: page.querySelectorAll("script, b").length,
      requests: frame.contentWindow.performance.getEntriesByType("resource").length,
      names: [...page.querySelectorAll("th")].map(cell => cell.textContent),
    });
    document.title = JSON.stringify(found);
  };
  document.body.append(frame);
}
</script>"""


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    X, y = classes((30, 30, 30), 3, gap=9)
    table = pd.DataFrame(X, columns=["<b>bold</b>", "x", "z"]).assign(
        id=range(90), y=np.array(NAMES)[y]
    )
    table.loc[4, "x"] = None
    table.loc[9, "z"] = 1e5
    table.to_csv(folder / "data.csv", index=False)
    flags = ["--repeats", "2", "--seed", "7", "--report", str(folder / "page.html")]
    assert main(["compare", str(folder / "data.csv"), *flags]) == 0
    return (folder / "page.html").read_text("utf-8")


def test_the_page_holds_the_study_and_no_link(page):
    text = " ".join(html.unescape(page).split())
    for fact in (
        "90 rows",
        "as an identifier",
        "1 missing cell",
        "them: line 11",
        "seed 7",
        "Nadeau",
    ):
        assert fact in text
    diagonal = re.findall(r'rgba\([^)]*\)">([\d.]+)', page)[::4]
    assert len(diagonal) == 3 and min(map(float, diagonal)) > 90
    assert "<script" not in page and not re.search(r"https?:|href=", page)


@pytest.mark.skipif(BROWSER is None, reason="no browser is installed")
def test_the_page_in_a_browser(page, tmp_path):
    host = HOST.replace("PAGE", json.dumps(page).replace("<", r"\u003c"))
    (tmp_path / "host.html").write_text(f"<meta charset=utf-8>{host}", "utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom virtual-time-budget=5000"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        BROWSER,
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path / 'p'}",
    ]
    shown = subprocess.run(
        [*command, (tmp_path / "host.html").as_uri()], capture_output=True, check=True, timeout=120
    )
    found = json.loads(html.unescape(re.search("<title>(.*?)</title>", shown.stdout.decode())[1]))
    assert len(found) == 2
    for frame in found:
        assert {*NAMES, "<b>bold</b>"} <= set(frame.pop("names"))
        assert frame == {"overflow": 0, "pictures": 2, "elements": 0, "requests": 0}
