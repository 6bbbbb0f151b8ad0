"""How a parameter is declared, and how a user's value is checked against that."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .errors import ParameterError

_BOOLEAN_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Declaration:
    """A parameter's type, default, unit, range and description.

    `kind` is bool, str, float, or tuple for three floats. A default of None means "not set".
    `limits` holds one (lowest, highest) pair, or one for each of the three floats.
    """

    kind: type
    default: Any
    description: str
    unit: str = ""
    limits: tuple[tuple[float, float], ...] = ()
    choices: tuple[str, ...] = ()

    def check(self, name: str, value: object) -> Any:
        """Return `value` in the declared type, or raise a ParameterError that says what fits."""
        try:
            return self._convert(value)
        except (TypeError, ValueError, KeyError, OverflowError):
            raise ParameterError(
                f"parameter {name} cannot be {value!r:.80}: set it to {self.expectation()}"
            ) from None

    def expectation(self) -> str:
        """Say in words which values fit."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.kind in (bool, str):
            return "true or false" if self.kind is bool else "text"
        ranges = "; ".join(f"{low:g} to {high:g}" for low, high in self.limits)
        what = "a number" if self.kind is float else "a list of three numbers"
        return f"{what} ({ranges}{' ' if self.unit else ''}{self.unit})"

    def _convert(self, value: Any) -> Any:
        if self.default is None and (value is None or _is_empty(value)):
            return None
        if self.kind is bool:
            return _BOOLEAN_WORDS[{"0": "off", "1": "on"}.get(str(value), str(value).lower())]
        if self.kind is float:
            return _number(value, self.limits[0])
        if self.kind is tuple:
            if isinstance(value, (str, dict)) or len(value) != 3:
                raise ValueError
            return tuple(map(_number, value, self.limits * (3 // len(self.limits))))
        if not isinstance(value, str):
            raise TypeError
        if self.choices:
            return {choice.lower(): choice for choice in self.choices}[value.strip().lower()]
        return value


def _is_empty(value: object) -> bool:
    return isinstance(value, Sequence) and len(value) == 0


def _number(value: Any, limits: tuple[float, float]) -> float:
    number = float(value)
    if isinstance(value, bool) or not (math.isfinite(number) and limits[0] <= number <= limits[1]):
        raise ValueError
    return number


def _declare(declaration: Declaration) -> Any:
    return field(default=declaration.default, metadata={"declaration": declaration})


def switch(default: bool, description: str) -> Any:
    """Declare a true-or-false parameter."""
    return _declare(Declaration(bool, default, description))


def text(default: str, description: str, *, choices: tuple[str, ...] = ()) -> Any:
    """Declare a text parameter; letter case does not matter among `choices`."""
    return _declare(Declaration(str, default, description, choices=choices))


def number(default: float | None, unit: str, limits: tuple[float, float], description: str) -> Any:
    """Declare a numeric parameter."""
    return _declare(Declaration(float, default, description, unit, (limits,)))


def vector(
    default: tuple[float, float, float] | None,
    unit: str,
    limits: Sequence[tuple[float, float]],
    description: str,
) -> Any:
    """Declare three numbers, with one pair of limits for all or one for each."""
    return _declare(Declaration(tuple, default, description, unit, tuple(limits)))
