"""The examples in the docstrings, the README and docs/ run, and the pages' links resolve."""

import doctest
import importlib
import re

import pytest
from matplotlib import pyplot

from .helpers import ROOT

MODULES = ["", ".covariance", ".plot", ".portfolio", ".study", ".tails", ".theory"]
PUBLIC = {
    name: getattr(module, name)
    for module in (importlib.import_module(f"rda_shrink{suffix}") for suffix in MODULES)
    for name in module.__all__
}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These examples need a process of their own, or a package that only the benchmarks install.
NOT_RUN = ("__main__", "skfolio")


def examples(page):
    blocks = re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    return [block for block in blocks if not any(word in block for word in NOT_RUN)]


@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>>" in PUBLIC[name].__doc__])
def test_docstring_examples(name):
    test = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, None)
    assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.filterwarnings("error::UserWarning", "ignore:Rows of X.*set aside. 100 ")
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_page_examples_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(compile("\n".join(examples(page)), page.name, "exec"), {})
    pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    links = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_reference_lists_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in PUBLIC if f"`{name}`" not in text] == []
