"""The HTML report, as text and in a browser."""

import base64
import html
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path as Outline
from scipy.stats import f_oneway

from rda_shrink import CoupledRSCMDiscriminant
from rda_shrink._cli.main import main
from rda_shrink.study._compare import make_plan
from rda_shrink.study._report.figures import ellipse, project
from rda_shrink.study._trial import take_sides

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
    flags = [
        "--repeats",
        "2",
        "--seed",
        "7",
        "--permutations",
        "19",
        "--report",
        str(folder / "page.html"),
    ]
    assert main(["compare", str(folder / "data.csv"), *flags]) == 0
    return (folder / "page.html").read_text("utf-8")


def test_the_page_holds_the_study_and_links_only_to_its_references(page):
    text = " ".join(html.unescape(page).split())
    for fact in (
        "90 samples",
        "as an identifier",
        "1 missing value",
        "them: line 11",
        "seed 7",
        "Inference for the generalization error",
        "doi:10.1023/A:1024068626366",
        "1 outlier excluded",
        "by regression in",
        "19 random permutations",
        "(p = 0.05)",
    ):
        assert fact in text
    assert "<script" not in page
    assert set(re.findall(r"https?://[^/]*", page)) == {"https://doi.org"}


def tables(page):
    """Each table as rows of text, by its headings."""
    found = {}
    for table in re.findall(r"<table.*?</table>", page, re.DOTALL):
        head, *rows = (
            [html.unescape(cell) for cell in re.findall(r"<t[hd](?: [^>]*)?>(.*?)</t[hd]>", row)]
            for row in re.findall(r"<tr>.*?</tr>", table, re.DOTALL)
        )
        found[tuple(head)] = rows
    return found


def under(heading, page):
    (rows,) = (rows for head, rows in tables(page).items() if heading in head)
    return rows


def report_on(table, folder, *flags):
    table.to_csv(folder / "data.csv", index=False)
    paths = [str(folder / name) for name in ("data.csv", "page.html", "trials.csv")]
    assert main(["compare", paths[0], "--report", paths[1], "--output", paths[2], *flags]) == 0
    return (folder / "page.html").read_text("utf-8")


def test_every_figure_can_be_saved_as_svg(page):
    links = dict(re.findall(r'download="(\w+).svg" href="data:image/svg\+xml;base64,(.*?)"', page))
    assert len(links) == page.count("<img") == 7
    drawn = {name: ElementTree.fromstring(base64.b64decode(data)) for name, data in links.items()}
    assert {NAMES[1], "Discriminant 2"} <= set(drawn["projection"].itertext())
    assert "<b>bold</b>" in drawn["features"].itertext()


def test_the_tables_find_what_was_planted(tmp_path):
    rng = np.random.default_rng(0)
    y = rng.permutation(np.repeat(["ill", "well"], 40))
    table = pd.DataFrame(rng.normal(size=(80, 8))).add_prefix("x")
    table["x3"] += 7 * (y == "ill")
    table["site"] = np.where(rng.random(80) < np.where(y == "ill", 0.1, 0.9), "north", "south")
    table.loc[20, ["x0", "x1", "x2"]] = 5, -5, 5
    y[7] = {"ill": "well", "well": "ill"}[y[7]]
    table.insert(0, "sample_id", [f"s{i}" for i in range(80)])
    page = report_on(table.assign(y=y), tmp_path, "--repeats", "6")

    name, line, given, _, times, _ = under("Misclassified", page)[0]
    assert (name, line, given) == ("s7", "9", y[7]) and len(set(times.split(" of "))) == 1
    assert under("Typicality", page)[0][0] == "s20"
    first, second, *others = under("Higher in", page)
    assert first[::2] == ["x3", "ill"] and first[3].split() == ["6", "of", "6"]
    assert second[0] == "site" and second[2] in ("well (north)", "ill (south)")
    assert len(others) == 7 and set(re.findall(r"(\d+) features", page)) == {"9"}

    trials = pd.read_csv(tmp_path / "trials.csv").query("method == 'Coupled RSCM'")
    counts = np.array([row[1:3] for row in under("Total", page)], dtype=int)
    assert counts.sum() == 240 and np.trace(counts) == round(40 * trials["accuracy"].sum())
    accuracy, area = 100 * trials["accuracy"], trials["roc_auc"]
    scores = under("AUC", page)[0]
    assert scores[1].startswith(f"{accuracy.mean():.1f} [") and scores[3] == f"{area.mean():.3f}"


@pytest.mark.parametrize("n_classes", [2, 3])
def test_the_projection_does_not_separate_wide_noise(n_classes):
    X, y = np.random.default_rng(0).normal(size=(90, 600)), np.arange(90) % n_classes
    plan = make_plan(X, y, None, 0.5, 1, 0)
    sides = take_sides(plan, plan.splits[0])
    model = CoupledRSCMDiscriminant().fit(sides.training.X, y[sides.split.train])
    numbers, axes = project(model, sides, np.array([], dtype=int))
    assert sorted(numbers) == sorted(sides.split.test) and len(axes) == 2

    def p_value(values, labels):
        return f_oneway(*(values[labels == k] for k in range(n_classes))).pvalue

    trained = model.transform(sides.training.X)[:, 0]
    assert p_value(trained, y[sides.split.train]) < 1e-20  # the trap
    assert p_value(axes[0].values, y[numbers]) > 0.01
    correlations = np.corrcoef(trained, sides.training.X.T)[0, 1:]
    assert axes[0].total == pytest.approx(np.mean(correlations**2))


def test_an_ellipse_holds_95_percent():
    points = np.random.default_rng(0).normal(size=(20_000, 2)) @ [[2, 1], [0, 0.3]] + 5
    assert Outline(ellipse(points).T).contains_points(points).mean() == pytest.approx(
        0.95, abs=0.01
    )


@pytest.mark.parametrize(
    ("sizes", "n_features"), [((15, 15), 1), ((2, 2), 3), ((2, 3, 30), 2), ((4,) * 45, 3)]
)
def test_the_page_is_made_for_awkward_shapes(tmp_path, sizes, n_features):
    X, y = classes(sizes, n_features)
    table = pd.DataFrame(X).add_prefix("x").assign(y=[f"c{k}" for k in y])
    page = report_on(table, tmp_path, "--repeats", "1", "--permutations", "2")
    assert "Leading features" in page and not re.search(r"\bnan\b", re.sub('"data:.*?"', "", page))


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
        assert frame == {"overflow": 0, "pictures": 7, "elements": 0, "requests": 0}
