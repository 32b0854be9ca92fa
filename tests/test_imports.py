"""Imports run one way, as docs/architecture.md says."""

import ast
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from .helpers import ROOT

# A part of the core may import those before it.
CORE = [
    *("arrays", "cache", "stored", "kernels", "products", "linalg", "median"),
    *("samples", "scatter", "impute", "moments", "shrinkage", "factors", "holdout", "rule"),
    *("settings", "record", "facts", "results", "model", "levels", "discriminant", "pipeline"),
    *("missingness", "intake", "preprocessing", "analysis", "panel", "blend", "trimming"),
    *("contributions", "fingerprints"),
]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "rda_shrink").rglob("*.py")
}


def imports(path):
    """The modules that a file imports, inside its functions too."""
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                module = f"{source}.{alias.name}"
                yield module if module in FILES else source


GRAPH = {name: set(imports(path)) for name, path in FILES.items()}


def test_no_import_cycle():
    assert set(TopologicalSorter(GRAPH).static_order()) >= set(FILES)


@pytest.mark.parametrize("name", sorted(n for n in FILES if n.startswith("rda_shrink._core.")))
def test_the_core_imports_only_earlier_stages(name):
    earlier = CORE[: CORE.index(name.split(".")[2]) + 1]
    for module in GRAPH[name]:
        top, *parts = module.split(".")
        if top == "rda_shrink":
            assert parts[:2] in [["_core", stage] for stage in earlier], module
        else:
            assert top in {"numpy", "scipy", "cvxpy", *sys.stdlib_module_names}, module


@pytest.mark.parametrize("name", sorted(n for n in FILES if n.startswith("rda_shrink._cli")))
def test_the_command_line_imports_nothing_from_the_core(name):
    assert [module for module in GRAPH[name] if module.startswith("rda_shrink._core")] == []
