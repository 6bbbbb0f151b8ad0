"""Which cell of a header row is which column, and in what unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from math import inf
from typing import NamedTuple

from ...core.errors import RecordingError
from .choices import NO_COLUMN, Choice

# A unit in brackets, but not an array's index, as in `gyro_rad[0]`.
_BRACKETS = re.compile(r"(?!(?<=\w)\[\d+\])[(\[{](.*?)[)\]}]\s*$")
_SYMBOLS = str.maketrans({"°": "deg", "º": "deg", "µ": "u", "μ": "u"})
_BRACKET_FORMS = str.maketrans("（）［］", "()[]")
# Loggers put the device or the topic before the quantity, as in `gps_lat` or `imu.accel.x`.
_PREFIX = re.compile(r"(?:(?:imu|gps|gnss|location|fix|data|msg|raw|sensor|mpu)\d*)+")
_PREFIXED_RANK = 1000
CHOSEN_RANK = -1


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
        return self.names.partition(" ")[0]


class Place(NamedTuple):
    """Where a column stands. `factor` is None where `unit` is empty or not known.

    The lowest rank is the best, and 0 is that of the project's own name.
    """

    rank: int
    position: int
    sign: float
    unit: str
    factor: float | None


def name_key(text: str) -> str:
    """Return a name without what does not tell it from others: letter case and punctuation."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_SYMBOLS))
    return re.sub("[^a-z0-9]", "", text.lower())


def units(*factors: tuple[str, float]) -> dict[str, float]:
    """Spread (names separated by spaces, factor) pairs into a mapping."""
    return {name_key(name): factor for names, factor in factors for name in names.split()}


def name_and_unit(cell: str) -> tuple[str, str]:
    """Split a header's cell."""
    cell = cell.translate(_BRACKET_FORMS)
    bracket = _BRACKETS.search(cell[-40:])
    name = cell[: len(cell) - len(bracket[0])] if bracket else cell
    return name.strip(), bracket[1] if bracket else ""


class Header:
    """A header's cells, with the user's choices and the `usual` ones of the app that wrote it."""

    def __init__(
        self, cells: list[str], choices: Sequence[Choice] = (), usual: Sequence[Choice] = ()
    ) -> None:
        self.cells, self._usual = cells, usual
        self.choices = list(map(self._with_index, choices))
        # `rostopic echo -p` puts `field` before every name.
        self._labels = [
            (name_key(name).removeprefix("field"), unit) for name, unit in map(name_and_unit, cells)
        ]
        # Each way to read a cell: as it is, or without a prefix, which ranks lower.
        self._readings = [
            (position, key[skipped:], _PREFIXED_RANK * bool(skipped), unit)
            for position, (key, unit) in enumerate(self._labels)
            if key[:1].isalpha() and not any(position in self.named(c) for c in choices)
            for skipped in sorted({0, _prefix_length(key)})
        ]

    def has(self, name: str) -> bool:
        """Say whether a cell has just this name."""
        return name_key(name) in dict(self._labels)

    def follows(self, choice: Choice, column: Column) -> bool:
        """Say whether a choice names, or concerns, a column that is here."""
        named = self.named(choice) if choice.column else self.places(column)
        return choice.column == NO_COLUMN or bool(named)

    def places(self, column: Column) -> list[Place]:
        """Return the places that may hold a column, the best first."""
        places = self._by_alias(column)
        for choice in (*reversed(self._usual), *self.choices):
            if choice.name != column.name:
                continue
            if choice.column == NO_COLUMN:
                return []
            named = [
                _place(column, CHOSEN_RANK, at, 1.0, self._labels[at][1])
                for at in self.named(choice)
            ]
            if named or not choice.column:
                places = [
                    _as_chosen(p, choice, column, choice in self._usual) for p in named or places
                ]
        return places

    def named(self, choice: Choice) -> list[int]:
        """Return the positions of the cells that a choice names."""
        if choice.column.isdecimal() and 0 < int(choice.column) <= len(self.cells):
            return [int(choice.column) - 1]
        name = self._with_index(choice).column
        key = name_key(name).removeprefix("field")
        exact = [at for at, cell in enumerate(self.cells) if name == name_and_unit(cell)[0]]
        alike = [at for at, label in enumerate(self._labels) if label[0] == key != ""]
        return (exact or alike) if name else []

    def _with_index(self, choice: Choice) -> Choice:
        """Take what looked like a factor as part of the name, if a cell is named so."""
        name = f"{choice.column}[{choice.unit}]"
        is_index = choice.unit.isdecimal() and name in dict(map(name_and_unit, self.cells))
        return choice._replace(column=name, unit="") if is_index else choice

    def _by_alias(self, column: Column) -> list[Place]:
        aliases, suffixes = _aliases(column.names, column.opposites), tuple(column.units)
        found: dict[int, Place] = {}
        for position, name, penalty, unit in self._readings:
            if name in aliases or name.endswith(suffixes):
                for suffix in filter(name.endswith, ("", *suffixes)):
                    if (alias := aliases.get(name.removesuffix(suffix))) and position not in found:
                        rank, sign = alias
                        found[position] = _place(
                            column, rank + penalty, position, sign, unit or suffix
                        )
        return sorted(found.values())


def _prefix_length(key: str) -> int:
    return prefix.end() if (prefix := _PREFIX.match(key)) else 0


@cache
def _aliases(names: str, opposites: str) -> dict[str, tuple[int, float]]:
    """Return the rank and the sign of each alias."""
    aliases: dict[str, tuple[int, float]] = {}
    for spelt, sign in ((names, 1.0), (opposites, -1.0)):
        for key in spelt.lower().replace("_", "").replace(".", "").split():
            aliases.setdefault(key, (len(aliases), sign))
    return aliases


def _place(column: Column, rank: int, position: int, sign: float, unit: str) -> Place:
    return Place(rank, position, sign, unit, column.units.get(name_key(unit)))


def _as_chosen(place: Place, choice: Choice, column: Column, is_usual: bool) -> Place:
    place = place._replace(sign=place.sign * choice.sign)
    # An app's usual unit yields to one that the header names.
    if name_key(choice.unit) in ("", name_key(place.unit)) or (is_usual and place.factor):
        return place
    return place._replace(unit=choice.unit, factor=chosen_factor(choice, column))


def chosen_factor(choice: Choice, column: Column) -> float:
    """Return the factor for a choice's unit, which may be that number itself."""
    factor = column.units.get(name_key(choice.unit), 0.0)
    with suppress(ValueError):
        factor = float(choice.unit)
    if not 0.0 < factor < inf:
        raise RecordingError(
            f"--column {choice.text}: {choice.unit} is no unit of {column.name}; give one of "
            f"{', '.join(column.units)}, or the number by which to multiply the column"
        )
    return factor
