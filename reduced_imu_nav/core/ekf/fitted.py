"""Constants that were fitted to drives, as opposed to physical constants and limits.

They are not parameters: users should never need to touch them. A fitting script lists them with
`fitted_constants` and tries other values with `overridden`.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple, cast


class Constant(NamedTuple):
    """A fitted value and its unit."""

    value: float
    unit: str


_DECLARED: dict[str, tuple[type[Fitted], str, str]] = {}  # class, attribute and unit, by full name


def fitted(value: float, unit: str) -> float:
    """Declare a constant in a `Fitted` class, where it then reads as a plain float."""
    return cast(float, Constant(value, unit))


class Fitted:
    """One component's constants, each named `group.attribute`."""

    def __init_subclass__(cls, group: str) -> None:
        for attribute, declared in list(vars(cls).items()):
            if isinstance(declared, Constant):
                _DECLARED[f"{group}.{attribute}"] = cls, attribute, declared.unit
                setattr(cls, attribute, declared.value)


def fitted_constants() -> dict[str, Constant]:
    """Return the constants of every module that has been imported."""
    return {
        name: Constant(getattr(owner, attribute), unit)
        for name, (owner, attribute, unit) in _DECLARED.items()
    }


@contextmanager
def overridden(values: Mapping[str, float]) -> Iterator[None]:
    """Use other values, in this whole process, for navigators made and run inside the block."""
    defaults = fitted_constants()
    before = {name: defaults[name].value for name in values}
    _assign(values)
    try:
        yield
    finally:
        _assign(before)


def _assign(values: Mapping[str, float]) -> None:
    for name, value in values.items():
        owner, attribute, _ = _DECLARED[name]
        setattr(owner, attribute, float(value))
