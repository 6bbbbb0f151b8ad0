"""All the files of one trajectory."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TextIO

from ...core.estimate import Estimate
from ...core.map_frame import MapFrame
from ...core.notices import Level, NoticeBoard
from ...core.parameters import Parameters
from ..bags.writer import BagWriter, open_bag_writer
from .geojson import GeoJsonTrack
from .tables import TrajectoryTables

CSV_FILE, TUM_FILE, GEOJSON_FILE, BAG_FOLDER = TRAJECTORY_FILES = (
    "trajectory.csv",
    "trajectory.tum",
    "trajectory.geojson",
    "trajectory_bag",
)


class TrajectoryWriter:
    """Writes estimates into `folder` as they come; a bag too if `bag_storage` names its format."""

    def __init__(
        self, folder: Path, parameters: Parameters, notices: NoticeBoard, bag_storage: str | None
    ) -> None:
        self._folder, self._parameters, self._notices = folder, parameters, notices
        self._bag_storage = bag_storage

    def write(self, first: Estimate, rest: Iterable[Estimate], map_frame: MapFrame) -> None:
        """Write the whole trajectory."""
        with ExitStack() as stack:
            csv, tum, geojson = (stack.enter_context(self._create(n)) for n in TRAJECTORY_FILES[:3])
            track = GeoJsonTrack(geojson, first)
            outputs: list[Callable[[Estimate], None]] = [
                TrajectoryTables(csv, tum, map_frame).add,
                track.add,
            ]
            if self._bag_storage:
                bag = open_bag_writer(self._folder / BAG_FOLDER, self._bag_storage)
                outputs.append(self._bag_output(stack.enter_context(bag), map_frame))
            for estimate in chain([first], rest):
                for output in outputs:
                    output(estimate)
            track.finish()

    def _create(self, name: str) -> TextIO:
        return (self._folder / name).open("x", encoding="ascii", newline="\n")

    def _bag_output(self, bag: BagWriter, map_frame: MapFrame) -> Callable[[Estimate], None]:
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
            bag.write("/gps/filtered", estimate.stamp, encoder.fix(estimate))
            if (transforms := encoder.transforms(estimate)) is not None:
                bag.write("/tf", estimate.stamp, transforms)

        return add
