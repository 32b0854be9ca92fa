"""Fill in the template of a report."""

import platform
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ... import __version__
from ..._files.cells import count
from .references import Bibliography


def render(template: str, title: str, **values: Any) -> str:
    """The page, in which every value is escaped."""
    environment = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined
    )
    versions = {"rda-shrink": __version__, "Python": platform.python_version()}
    versions |= {name: version(name) for name in ("scikit-learn", "numpy", "scipy")}
    return environment.get_template(template).render(
        title=title, count=count, references=Bibliography(), versions=versions, **values
    )
