"""All the files of one trajectory."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain, groupby, islice
from pathlib import Path
from typing import TextIO

from ...core.estimate import Estimate
from ...core.geometry.map_frame import MapFrame
from ...core.notices import Level, NoticeBoard
from ...core.parameters import Parameters
from ...core.samples import Fix
from ..bags.writer import BagWriter, open_bag_writer
from .geojson import GeoJsonTrack
from .tables import COLUMNS, TrajectoryTables

CSV_FILE, TUM_FILE, GEOJSON_FILE, BAG_FOLDER = TRAJECTORY_FILES = (
    "trajectory.csv",
    "trajectory.tum",
    "trajectory.geojson",
    "trajectory_bag",
)
_BATCH = 512  # taking turns with the filter less often keeps both in the processor's caches
_Output = Callable[[Estimate], None]


class TrajectoryWriter:
    """Writes estimates into `folder` as they come; a bag too if `bag_storage` names its format."""

    def __init__(
        self, folder: Path, parameters: Parameters, notices: NoticeBoard, bag_storage: str | None
    ) -> None:
        self._folder, self._parameters, self._notices = folder, parameters, notices
        self._bag_storage = bag_storage

    def write(
        self,
        first: Estimate,
        rest: Iterable[Estimate],
        first_fix: Callable[[], Fix | None],
        matched: Container[Estimate] | None = None,
    ) -> None:
        """Write the whole trajectory. As in the node, the map moves if its first fix was false.

        `matched` holds the estimates that are on a remembered road, if there is a memory.
        """
        with ExitStack() as stack:
            csv, tum, geojson = (stack.enter_context(self._create(n)) for n in TRAJECTORY_FILES[:3])
            csv.write(COLUMNS + ",terrain_matched" * (matched is not None) + "\n")
            track, bag = GeoJsonTrack(geojson, first), None
            if self._bag_storage:
                bag_writer = open_bag_writer(self._folder / BAG_FOLDER, self._bag_storage)
                bag = stack.enter_context(bag_writer)
            for fix, estimates in groupby(chain([first], rest), key=lambda _: first_fix()):
                map_frame = MapFrame(self._parameters, fix)
                tables = TrajectoryTables(csv, tum, map_frame, matched)
                outputs: list[_Output] = [tables.add, track.add]
                if bag is not None:
                    outputs.append(self._bag_output(bag, map_frame))
                while batch := list(islice(estimates, _BATCH)):
                    for output in outputs:
                        for estimate in batch:
                            output(estimate)
            track.finish()
        if not map_frame.is_on_earth:
            (self._folder / GEOJSON_FILE).unlink()

    def _create(self, name: str) -> TextIO:
        return (self._folder / name).open("x", encoding="ascii", newline="\n")

    def _bag_output(self, bag: BagWriter, map_frame: MapFrame) -> _Output:
        from ...messages.outputs import EstimateEncoder

        parameters = self._parameters
        if parameters.tf_mode == "map_to_odom":
            parameters = replace(parameters, tf_mode="both")
            self._notices.post(
                "bag-own-odom",
                Level.INFO,
                "tf_mode map_to_odom needs another node, so the bag has this filter's own odom "
                "frame, as with tf_mode both; set tf_mode to none or map_to_base to leave it out",
            )
        encoder = EstimateEncoder(parameters, bag.types, map_frame)

        def add(estimate: Estimate) -> None:
            bag.write("/odometry/filtered", estimate.stamp, encoder.odometry(estimate))
            if map_frame.is_on_earth:
                bag.write("/gps/filtered", estimate.stamp, encoder.fix(estimate))
            if (transforms := encoder.transforms(estimate)) is not None:
                bag.write("/tf", estimate.stamp, transforms)

        return add
