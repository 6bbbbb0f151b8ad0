"""The node's terrain memory: roads for the navigator, and samples for the learner."""

from __future__ import annotations

from ..core.estimate import Calibration
from ..core.notices import NoticeBoard
from ..core.parameters import Parameters
from ..core.samples import Sample
from ..storage.terrain_lookup import open_lookup
from .road_prefetch import RoadPrefetch
from .terrain_keeper import TerrainKeeper


class NodeTerrain:
    """Does nothing without `terrain_file`, and never writes to a file that it could not read."""

    def __init__(
        self, parameters: Parameters, calibration: Calibration, notices: NoticeBoard
    ) -> None:
        self._notices = notices
        self._lookup = lookup = (
            open_lookup(parameters, notices) if parameters.terrain_file else None
        )
        self.roads = RoadPrefetch(lookup) if lookup else None
        self._keeper = None
        if lookup and parameters.terrain_learning:
            self._keeper = TerrainKeeper(lookup.path, parameters, calibration, notices)

    def take(self, sample: Sample) -> None:
        """Keep a sample for the learner."""
        if self._keeper is not None:
            self._keeper.waiting.append(sample)

    def follow(self) -> None:
        """Tell of damage that a look-up has met, and pass the samples on."""
        if self._lookup is not None:
            self._lookup.report(self._notices)
        if self._keeper is not None:
            self._keeper.follow()

    def close(self) -> None:
        """Wait until the whole drive is learnt."""
        if self._keeper is not None:
            self._keeper.close()
