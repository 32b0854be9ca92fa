"""The manual as a site: ``sphinx-build -W docs build/site``."""

from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

import rda_shrink

project, release = "rda-shrink", rda_shrink.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns, templates_path = ["examples", "_templates"], ["_templates"]
sphinx_gallery_conf = {
    "examples_dirs": "examples",
    "gallery_dirs": "gallery",
    "within_subsection_order": "FileNameSortKey",
    "run_stale_examples": True,  # the package may have changed, though the example has not
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
}
html_static_path, html_css_files = ["_static"], ["tables.css"]
html_theme, html_show_copyright = "furo", False
html_math_renderer = "mathml"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = napoleon_use_rtype = False
smartquotes = False  # the docstrings quote Python strings


def _inline(writer: Any, node: nodes.Element) -> None:
    writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def _block(writer: Any, node: nodes.Element) -> None:
    maths = convert(node.astext(), display="block")
    writer.body.append(f'<div style="overflow-x: auto; padding: 0.4em 0">{maths}</div>')
    raise nodes.SkipNode


def _is_elsewhere(app: Any, what: str, name: str, member: Any, skip: bool, options: Any) -> bool:
    """scikit-learn documents what it passes on, and a class's docstring lists its attributes."""
    module = getattr(member, "__module__", None) or ""
    return skip or isinstance(member, property) or not module.startswith("rda_shrink")


def setup(app: Any) -> None:
    """Formulas become MathML, which needs no script and no network."""
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))
    app.connect("autodoc-skip-member", _is_elsewhere)
