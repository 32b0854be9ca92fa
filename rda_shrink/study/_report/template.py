"""Fill in the template of a report."""

import csv
import platform
from importlib.metadata import version
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ... import __version__
from ..._files.cells import count


class Bibliography:
    """Numbers the works of ``references.tsv`` in the order in which a page first cites them."""

    def __init__(self) -> None:
        lines = files(__package__).joinpath("references.tsv").read_text("utf-8").splitlines()
        self._works = {work["key"]: work for work in csv.DictReader(lines, delimiter="\t")}
        self.cited: list[dict[str, str]] = []

    def cite(self, key: str) -> str:
        """The mark to put in the text."""
        if self._works[key] not in self.cited:
            self.cited.append(self._works[key])
        return f"[{self.cited.index(self._works[key]) + 1}]"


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
