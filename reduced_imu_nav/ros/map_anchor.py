"""Where `map` is on the Earth."""

from __future__ import annotations

from collections.abc import Callable

from ..core.map_frame import MapFrame, map_is_given
from ..core.navigator import Navigator
from ..core.parameters import Parameters
from ..core.samples import Fix
from ..messages.outputs import EstimateEncoder
from .interfaces import load_type


class MapAnchor:
    """The parameters fix the map if they can; otherwise the navigator's first fix does."""

    def __init__(
        self, parameters: Parameters, navigator: Navigator, log: Callable[[str], None]
    ) -> None:
        self._parameters, self._navigator, self._log = parameters, navigator, log
        self._first_fix: Fix | None = None
        self._map: MapFrame | None = None
        self._encoder: EstimateEncoder | None = None
        if map_is_given(parameters):
            self._place(None)

    def map(self) -> MapFrame | None:
        """Return the map, once it has an origin."""
        self._follow()
        return self._map

    def encoder(self) -> EstimateEncoder | None:
        """Return what turns estimates into messages in that map."""
        self._follow()
        return self._encoder

    def _follow(self) -> None:
        fix = self._navigator.first_fix
        if fix is not None and fix is not self._first_fix:
            self._first_fix = fix
            self._place(fix)
            if not map_is_given(self._parameters):
                datum = f"[{fix.lat_deg:.8f}, {fix.lon_deg:.8f}, {fix.alt:.3f}]"
                self._log(f"the map's origin is the first fix, datum: {datum}")

    def _place(self, fix: Fix | None) -> None:
        self._map = MapFrame(self._parameters, fix)
        self._encoder = EstimateEncoder(self._parameters, load_type, self._map)
