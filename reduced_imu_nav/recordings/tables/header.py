"""Which cell of a header row is which column, and in what unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

_BRACKETS = re.compile(r"[(\[{](.*?)[)\]}]\s*$")
_SYMBOLS = str.maketrans({"°": "deg", "º": "deg", "µ": "u", "μ": "u"})


class Column(NamedTuple):
    """A quantity that a table may hold.

    Attributes
    ----------
    names
        The project's own name, then aliases in order of preference, separated by spaces.
    units
        The factor to the project's unit, for each unit that a header may name.
    opposites
        Names of the same quantity with the other sign.
    """

    names: str
    units: Mapping[str, float]
    opposites: str = ""

    @property
    def name(self) -> str:
        return self.names.split()[0]


class Place(NamedTuple):
    """Where a column stands. `factor` is None where the header names no known unit."""

    position: int
    sign: float
    factor: float | None
    unknown_unit: str = ""


def units(*factors: tuple[str, float]) -> dict[str, float]:
    """Spread (names separated by spaces, factor) pairs into a mapping."""
    return {_key(name): factor for names, factor in factors for name in names.split()}


def locate(columns: Sequence[Column], cells: Sequence[str]) -> dict[str, list[Place]]:
    """Return the places of each column that `cells` name; several where a name is repeated."""
    labels: dict[str, list[tuple[int, str]]] = {}
    for position, cell in enumerate(cells):
        name, unit = _name_and_unit(cell)
        labels.setdefault(name, []).append((position, unit))
    return {column.name: places for column in columns if (places := _places(column, labels))}


def _places(column: Column, labels: Mapping[str, list[tuple[int, str]]]) -> list[Place]:
    for names, sign in ((column.names, 1.0), (column.opposites, -1.0)):
        for name in map(_key, names.split()):
            for suffix in ("", *column.units):
                if found := labels.get(name + suffix):
                    return [_place(column, at, sign, unit or suffix) for at, unit in found]
    return []


def _place(column: Column, position: int, sign: float, unit: str) -> Place:
    factor = column.units.get(_key(unit))
    return Place(position, sign, factor, unit if factor is None else "")


def _name_and_unit(cell: str) -> tuple[str, str]:
    bracket = _BRACKETS.search(cell[-40:])
    name = cell[: len(cell) - len(bracket[0])] if bracket else cell
    # `rostopic echo -p` puts this before every name.
    return _key(name).removeprefix("field"), bracket[1] if bracket else ""


def _key(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text.translate(_SYMBOLS)).lower()
    return re.sub("[^a-z0-9]", "", plain)
