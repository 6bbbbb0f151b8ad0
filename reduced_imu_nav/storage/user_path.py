"""The paths that parameters give."""

from __future__ import annotations

from pathlib import Path

from ..core.errors import ParameterError


def user_path(name: str, parameter: str) -> Path:
    """Return the path that a parameter gives, with `~` expanded."""
    try:
        return Path(name).expanduser()
    except RuntimeError:
        raise ParameterError(f"{parameter} {name!r:.80} names an unknown user") from None
