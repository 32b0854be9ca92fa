"""How a field of a dataclass says, in its annotation, how it is stored.

Every field is stored under its name, and one that a stored model lacks takes its default. An array
gives its kind and its dimensions as text: ``Annotated[Array, "f K p"]`` holds floats for K classes
and p features, and "i" means integers. A letter has one size throughout a model.
"""

from dataclasses import dataclass

TRANSIENT = object()  # marks a field that is not stored


@dataclass(frozen=True)
class Key:
    """The name that a field is stored under, which can never change, if that is not its own."""

    name: str


@dataclass(frozen=True)
class Apart:
    """Marks a part with dimensions of its own, but for some that it has in ``common``."""

    common: str
