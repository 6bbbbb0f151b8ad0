"""Where `map` is on the Earth."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ..core.errors import NavError
from ..core.geometry.map_frame import NOT_ON_EARTH, MapFrame, map_is_given
from ..core.navigator import Navigator
from ..core.parameters import Parameters
from ..core.samples import Fix, Vec3
from ..messages.outputs import EstimateEncoder
from .interfaces import load_type


class MapAnchor:
    """The parameters fix the map if they can; otherwise a stored origin, or the first fix.

    `origin` is the one to store. A map that only map poses define has none.
    """

    def __init__(
        self,
        parameters: Parameters,
        navigator: Navigator,
        stored: Fix | None,
        log: Callable[[str], None],
    ) -> None:
        self._parameters, self._navigator, self._log = parameters, navigator, log
        self.origin = stored
        self._is_fixed = map_is_given(parameters) or stored is not None
        self._first_fix: Fix | None = None
        self._map: MapFrame | None = None
        self._encoder: EstimateEncoder | None = None
        if map_is_given(parameters):
            self._place(None)
        elif stored is not None:
            self._anchor_at(stored, "that of state_file")

    def map(self) -> MapFrame | None:
        """Return the map, once it has an origin."""
        self._follow()
        return self._map

    def encoder(self) -> EstimateEncoder | None:
        """Return what turns estimates into messages in that map."""
        self._follow()
        return self._encoder

    def move(self, datum: Vec3) -> None:
        """Put the origin at a latitude, longitude and altitude, or raise a NavError."""
        if self._parameters.map_crs:
            raise NavError("map_crs fixes the map; restart the node with another map_offset")
        moved = replace(self._parameters, datum=datum)
        self._navigator.set_datum(datum)
        self._parameters, self._is_fixed = moved, True
        self._anchor_at(Fix(0, *datum), "that of set_datum")

    def _follow(self) -> None:
        fix = self._navigator.first_fix
        if fix is None or fix is self._first_fix:
            return
        self._first_fix = fix
        if fix.status == NOT_ON_EARTH:
            self.origin = None
            self._place(fix)
            self._log("the map is that of map_pose; without datum, gps/filtered is silent")
        elif not self._is_fixed:
            self._anchor_at(fix, "the first fix")
        elif self._parameters.map_crs:
            self._place(fix)  # refuses a grid that does not suit the place

    def _anchor_at(self, fix: Fix, source: str) -> None:
        self.origin = fix
        self._place(fix)
        datum = f"[{fix.lat_deg:.8f}, {fix.lon_deg:.8f}, {fix.alt:.3f}]"
        self._log(f"the map's origin is {source}, datum: {datum}")

    def _place(self, fix: Fix | None) -> None:
        self._map = MapFrame(self._parameters, fix)
        self._encoder = EstimateEncoder(self._parameters, load_type, self._map)
