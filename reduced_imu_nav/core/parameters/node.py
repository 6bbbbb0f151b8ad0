"""Parameters of the frames and of the node."""

from __future__ import annotations

from dataclasses import dataclass

from ..samples import Vec3
from .declaration import vector


@dataclass(frozen=True, kw_only=True)
class NodeParameters:
    """Frames and node."""

    datum: Vec3 | None = vector(
        None,
        "°, °, m",
        [(-90.0, 90.0), (-180.0, 180.0), (-1000.0, 10000.0)],
        "Latitude, longitude and altitude of the map's origin. Unset: the first good fix.",
    )
