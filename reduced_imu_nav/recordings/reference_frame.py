"""Poses in a Cartesian frame, to and from the columns of a reference."""

from __future__ import annotations

from dataclasses import replace
from math import nan

from ..core.geometry.attitudes import rpy_from_quaternion
from ..core.geometry.geodesy import SEMI_MAJOR_AXIS
from ..core.geometry.map_frame import MapFrame
from ..core.geometry.pose import Pose, conjugate, multiply, quaternion_from_rpy, rotate
from ..core.parameters import Parameters
from ..core.samples import NOT_GIVEN, Fix, Vec3

EARTH_FRAME = "earth"
# East, north and up at latitude 0, longitude 0, in REP-105's Earth-centred frame.
_NULL_ISLAND = Pose((SEMI_MAJOR_AXIS, 0.0, 0.0), (0.5, 0.5, 0.5, 0.5))


class ReferenceFrame:
    """`earth`, or else the map that the parameters or the first fix place."""

    def __init__(self, name: str, parameters: Parameters, first_fix: Fix | None = None) -> None:
        if name == EARTH_FRAME:
            self._map = MapFrame(Parameters(datum=(0.0, 0.0, 0.0)), None)
            self._map_in_frame = _NULL_ISLAND
        else:
            self._map = MapFrame(replace(parameters, planar=False), first_fix)
            self._map_in_frame = Pose()
        self._frame_in_map = self._map_in_frame.inverse()

    def pose(self, position: Vec3, rpy: Vec3) -> Pose:
        """Return the pose at a latitude, longitude and altitude."""
        rotation = multiply(self._map.rotation(*position[:2]), quaternion_from_rpy(*rpy))
        return self._map_in_frame.compose(Pose(self._map.to_map(*position), rotation))

    def columns(self, pose: Pose, body_velocity: Vec3 = NOT_GIVEN) -> list[float]:
        """Return a reference's columns after `t`."""
        try:
            in_map = self._frame_in_map.compose(pose)
            position = self._map.to_geodetic(*in_map.position)
            attitude = multiply(conjugate(self._map.rotation(*position[:2])), in_map.rotation)
        except (ValueError, OverflowError):
            return [nan] * 9
        return [*position, *rotate(attitude, body_velocity), *rpy_from_quaternion(attitude)]
