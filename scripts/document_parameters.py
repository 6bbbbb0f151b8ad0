"""Prints the tables of docs/parameters.md from the declarations."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields

from reduced_imu_nav.core.parameters import DECLARATIONS, Parameters


def _shown(value: object) -> str:
    if value is None:
        return "unset"
    if isinstance(value, bool):
        return f"`{str(value).lower()}`"
    if isinstance(value, float):
        return f"`{value:g}`"
    return f"`{list(value) if isinstance(value, tuple) else value}`" if value else "empty"


def _lines() -> Iterator[str]:
    for group in reversed(Parameters.__bases__):
        yield f"\n## {str(group.__doc__).rstrip('.')}\n"
        yield "| Name | Default | Values | Meaning |\n|---|---|---|---|"
        for field in fields(group):
            declared = DECLARATIONS[field.name]
            cells = _shown(declared.default), declared.expectation(), declared.description
            yield f"| `{field.name}` | {' | '.join(cells)} |"


if __name__ == "__main__":
    print("\n".join(_lines()))
