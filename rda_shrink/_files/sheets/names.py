"""Pair the names of samples in two files, though one may decorate them or R has mangled them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..cells import quoted, some

_PART = re.compile(r"[^\W\d_]+|\d+")
_MOST_PARTS = 24  # of a name, each of which may start or end the identifier within it
_MOST_TIED = 20  # sets of names; an export has fewer columns for each sample
_EXTENSIONS = re.compile(r"(\.[A-Za-z]\w{0,5})+$")
# Of several columns for each sample, what exports mean by these words is its measurement.
_PREFERRED = ("lfq", "area", "intensity", "abundance")


@dataclass(frozen=True)
class Pairing:
    """Which of a sheet's identifiers some of a table's names stand for."""

    pairs: dict[str, str]
    rivals: tuple[str, ...] = ()  # for each other set of names that pairs as well, one of them
    decided: bool = True  # whether these names are to be preferred to those

    @property
    def notes(self) -> list[str]:
        example = next(((name, its) for name, its in self.pairs.items() if name != its), None)
        if example is None:
            return []
        others = f", and not as {some(list(map(quoted, self.rivals)), 3)}" * bool(self.rivals)
        return [f"sample {quoted(example[1])} found as {quoted(example[0])}{others}"]


def pair(names: Iterable[str], listed: Iterable[str]) -> Pairing:
    """The one-to-one pairing with the most samples. Of equals, the plainest wins."""
    names, listed = ([*filter(None, dict.fromkeys(each))] for each in (names, listed))
    known = set(listed)
    best = Pairing({name: name for name in names if name in known})
    if len(best.pairs) == min(len(names), len(listed)):
        return best
    stems = {_EXTENSIONS.sub("", _file_name(name)): name for name in listed}
    inverse = _within(listed, {name: name for name in names})
    others = [
        _within(names, {name: name for name in listed}),
        Pairing({name: its for its, name in inverse.pairs.items()} if not inverse.rivals else {}),
        _within(names, stems if len(stems) == len(listed) else {}),
    ]
    return max([best, *others], key=lambda pairing: len(pairing.pairs))


def _file_name(name: str) -> str:
    return re.split(r"[/\\]", name)[-1]


def _mangled(name: str) -> str:
    """Much as R's make.names leaves a name, but without the X that it puts before a digit."""
    return re.sub(r"\W", ".", re.sub(r"^X(?=[\d\W_])", "", name))


def _within(names: list[str], cores: dict[str, str]) -> Pairing:
    """Names that are a core, once mangled, between a prefix and a suffix that they all share."""
    keys = {_mangled(core): its for core, its in cores.items()}
    if len(keys) < len(cores):
        return Pairing({})
    found = defaultdict[tuple[str, str], dict[str, str]](dict)
    for name in names:
        for before, core, after in _cuts(name):
            if core in keys:
                found[before, after][name] = keys[core]
    most = max(map(len, found.values()), default=0)
    tied = [a for a, pairs in found.items() if len(pairs) == len(set(pairs.values())) == most]
    best = sorted(tied, key=_preference)[:_MOST_TIED]
    tied = [a for a in best if not _by_chance(a, found[a], names)]
    if not tied:
        return Pairing({})
    first, *others = tied
    rivals = [a for a in others if found[a] != found[first]]
    decided = all(_preference(first) < _preference(affixes) for affixes in rivals)
    return Pairing(found[first], tuple(next(iter(found[a])) for a in rivals), decided)


def _cuts(name: str) -> Iterator[tuple[str, str, str]]:
    """The ways to cut a mangled name in three, between its words and numbers."""
    for text in dict.fromkeys(map(_mangled, (name, _file_name(name)))):
        parts = list(_PART.finditer(text))[-_MOST_PARTS:]
        for start in {0, *(part.start() for part in parts)}:
            for end in {len(text), *(part.end() for part in parts)}:
                if start < end:
                    yield text[:start], text[start:end], text[end:]


def _by_chance(affixes: tuple[str, str], pairs: dict[str, str], names: list[str]) -> bool:
    """Samples 1 to 20 are not gene1 to gene20, if there are further genes."""
    if not any(affixes) or not all(map(str.isdecimal, pairs.values())):
        return False
    form = re.compile(r"\d+".join(map(re.escape, affixes)))
    return any(name not in pairs and form.fullmatch(_mangled(name)) for name in names)


def _preference(affixes: tuple[str, str]) -> int:
    words = " ".join(affixes).casefold()
    if not any(affixes):
        return -1
    return next((i for i, word in enumerate(_PREFERRED) if word in words), len(_PREFERRED))
