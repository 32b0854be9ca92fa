"""Pickles: a format version and plain attributes, under the public name of their class.

They name nothing private, so private code may move freely.
"""

from functools import partial
from inspect import isfunction, signature
from pkgutil import resolve_name
from typing import Any, ClassVar

from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from . import format1, format2
from .fields import State, pack, unpack

FORMAT_VERSION = 3


def publish(namespace: dict[str, Any]) -> None:
    """Have pickles name a module's public names by its package, and not by their own files.

    A class must keep its ``__module__``, by which ``inspect`` finds its source.
    """
    for name in namespace["__all__"]:
        item = namespace[name]
        if isfunction(item):
            item.__module__ = namespace["__package__"]
        elif Exception not in item.__mro__:
            item._public_name = _PublicName(f"{namespace['__package__']}:{name}")
            item.__reduce_ex__ = _reduce


class _PublicName(str):
    """It is unpickled as the class that it names."""

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return resolve_name, (str(self),)


class _Blank(partial[Any]):
    """``object.__new__`` for one class, which it pickles by the public name if there is one."""

    def __reduce__(self) -> tuple[Any, ...]:
        (kind,) = self.args
        return partial, (object.__new__, vars(kind).get("_public_name", kind))


def _reduce(instance: Any, protocol: int) -> tuple[Any, ...]:
    return _Blank(object.__new__, type(instance)), (), *object.__reduce_ex__(instance, 2)[2:]


def part_of(estimator: "Stored") -> Any:
    """The one value of the core that a fitted transformer holds."""
    check_is_fitted(estimator)
    (name,) = estimator._parts
    return getattr(estimator, name)


class Stored(BaseEstimator):
    """An estimator whose pickles carry the format version."""

    _parts: ClassVar[dict[str, Any]] = {}  # the attributes that hold values of the core, with types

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
        present = self._parts & attributes.keys()
        return attributes | {name: pack(attributes[name]) for name in present}

    def _unpack(self, attributes: State) -> State:
        for name, hint in self._parts.items():
            if attributes.get(name) is not None:
                attributes[name] = unpack(hint, attributes[name])
        return attributes
