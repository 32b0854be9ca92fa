"""The examples in the docstrings, the README and docs/ run, and the pages' links resolve."""

import doctest
import importlib
import re

import pytest

import rda_shrink

from .examples import PAGES, agree, run
from .helpers import ROOT

MODULES = ["", ".covariance", ".impute", ".onnx", ".plot", ".portfolio", ".preprocessing"]
MODULES += [".study", ".tails", ".theory"]
PUBLIC = {
    name: getattr(module, name)
    for module in (importlib.import_module(f"rda_shrink{suffix}") for suffix in MODULES)
    for name in module.__all__
}


@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>>" in PUBLIC[name].__doc__])
def test_docstring_examples(name):
    test = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, None)
    assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.filterwarnings(
    "error::UserWarning",
    "ignore:Outliers that lie",
    "ignore:Wild values were",
    "ignore:The order of the samples",
    "ignore:.*non-interactive",
)
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_print_what_the_page_shows(page):
    for example, printed in run(page.read_text("utf-8")):
        assert agree(printed, example["output"] or ""), f"{example['code']}\nprints\n{printed}"


def test_a_wrong_output_is_noticed():
    assert agree("loss 0.41, 84.0%\n", "loss 0.40,  84.1%")
    for wrong in ("loss 0.43, 84.0%", "gain 0.41, 84.0%", "loss 0.41", ""):
        assert not agree("loss 0.41, 84.0%", wrong)
    assert not agree("3 classes", "4 classes")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    links = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_reference_lists_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert sorted(re.findall(r"automodule:: rda_shrink(.*)", text)) == MODULES
    assert sorted(re.findall(r"^   (\w+)$", text, re.MULTILINE)) == sorted(PUBLIC)


def test_the_citation_names_this_version():
    assert f"\nversion: {rda_shrink.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
