"""The stored form of every estimator: a format version, and its attributes.

Pickles name only public classes, so private code may move freely.
"""

from inspect import signature
from typing import Any

from sklearn.base import BaseEstimator

from . import format1, format2
from .layout import State

FORMAT_VERSION = 3


def publish(namespace: dict[str, Any]) -> None:
    """Move a module's public names into its package, since pickles record a class's module."""
    for name in namespace["__all__"]:
        namespace[name].__module__ = namespace["__package__"]


class Stored(BaseEstimator):
    """An estimator whose pickles carry the format version."""

    def __getstate__(self) -> State:
        return {"format_version": FORMAT_VERSION, "attributes": self._pack(dict(vars(self)))}

    def __setstate__(self, state: State) -> None:
        version: Any = state.get("format_version")
        if version not in range(1, FORMAT_VERSION + 1):
            raise ValueError(
                f"This {type(self).__name__} was stored in format {version}, and this release "
                f"of rda-shrink reads formats up to {FORMAT_VERSION}. Upgrade rda-shrink."
            )
        attributes = dict(state["attributes"])
        for migrate in (format1.migrate, format2.migrate)[version - 1 :]:
            attributes = migrate(attributes)
        self.__dict__.update(self._defaults() | self._unpack(attributes))

    @classmethod
    def _defaults(cls) -> State:
        """What a parameter is set to if it is newer than the pickle."""
        ours = (base for base in cls.__mro__ if base.__module__.split(".")[0] == "rda_shrink")
        parameters = signature(next(ours)).parameters.values()
        return {p.name: p.default for p in parameters if p.default is not p.empty}

    def _pack(self, attributes: State) -> State:
        return attributes

    def _unpack(self, attributes: State) -> State:
        return attributes
