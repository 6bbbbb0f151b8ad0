"""The `map` frame: exact east, north, up at a datum, or a projected CRS with an offset."""

from __future__ import annotations

from math import atan2, cos, degrees, hypot, isfinite, pi, radians, sin, sqrt

from ..errors import ParameterError
from ..estimate import Estimate
from ..parameters import Parameters
from ..samples import Fix, Vec3
from .geodesy import ECCENTRICITY_SQUARED, SEMI_MAJOR_AXIS, displaced
from .pose import Pose, Quaternion, conjugate, multiply, quaternion_from_rpy, rotate

# With a larger scale error, distances in the map would disagree with the published velocity.
MAX_SCALE_ERROR = 0.02
NOT_ON_EARTH = -1
"""The status of an origin that is only nominal: the map is that of map poses, and lies anywhere."""


def _earth_fixed(lat_deg: float, lon_deg: float, alt: float) -> Vec3:
    lat, lon = radians(lat_deg), radians(lon_deg)
    sin_lat = sin(lat)
    radius = SEMI_MAJOR_AXIS / sqrt(1.0 - ECCENTRICITY_SQUARED * sin_lat * sin_lat)
    from_axis = (radius + alt) * cos(lat)
    z = (radius * (1.0 - ECCENTRICITY_SQUARED) + alt) * sin_lat
    return from_axis * cos(lon), from_axis * sin(lon), z


def _geodetic(x: float, y: float, z: float) -> Vec3:
    from_axis = hypot(x, y)
    lat = atan2(z, from_axis * (1.0 - ECCENTRICITY_SQUARED))
    for _ in range(5):  # Each iteration gains about two decimal digits.
        w = sqrt(1.0 - ECCENTRICITY_SQUARED * sin(lat) ** 2)
        lat = atan2(z + ECCENTRICITY_SQUARED * SEMI_MAJOR_AXIS / w * sin(lat), from_axis)
    alt = from_axis * cos(lat) + z * sin(lat) - SEMI_MAJOR_AXIS * w
    return degrees(lat), degrees(atan2(y, x)), alt


def _enu_in_earth(lat_deg: float, lon_deg: float) -> Quaternion:
    return quaternion_from_rpy(0.5 * pi - radians(lat_deg), 0.0, 0.5 * pi + radians(lon_deg))


class _TangentPlane:
    """A Cartesian frame whose axes point east, north and up at the datum."""

    def __init__(self, datum: Vec3) -> None:
        self.origin_alt = datum[2]
        self._in_earth = Pose(_earth_fixed(*datum), _enu_in_earth(datum[0], datum[1]))
        self._from_earth = conjugate(self._in_earth.rotation)

    def to_map(self, lat_deg: float, lon_deg: float, alt: float) -> Vec3:
        x, y, z = _earth_fixed(lat_deg, lon_deg, alt)
        x0, y0, z0 = self._in_earth.position
        return rotate(self._from_earth, (x - x0, y - y0, z - z0))

    def to_geodetic(self, x: float, y: float, z: float) -> Vec3:
        return _geodetic(*self._in_earth.compose(Pose((x, y, z))).position)

    def rotation(self, lat_deg: float, lon_deg: float) -> Quaternion:
        return multiply(self._from_earth, _enu_in_earth(lat_deg, lon_deg))


class _Projection:
    """Easting and northing in metres and ellipsoidal height, less an offset."""

    def __init__(self, parameters: Parameters) -> None:
        import pyproj  # This import takes longer than all the rest of start-up.

        self._name = f"{parameters.map_crs!r:.80}"
        try:
            crs = pyproj.CRS(parameters.map_crs)
            self._transform = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
        except pyproj.exceptions.ProjError:
            raise self._unfit("is not known to PROJ") from None
        if not crs.is_projected:
            raise self._unfit("is not a projected CRS")
        self._unit = float(crs.axis_info[0].unit_conversion_factor)
        self._offset = parameters.map_offset or (0.0, 0.0, 0.0)
        if parameters.datum:
            self.check_at(*parameters.datum[:2])
            self._offset = self.to_map(*parameters.datum)
        self.origin_alt = self._offset[2]

    def to_map(self, lat_deg: float, lon_deg: float, alt: float) -> Vec3:
        x, y = self._transform(lon_deg, lat_deg)
        if not (isfinite(x) and isfinite(y)):
            raise self._unfit(f"does not reach latitude {lat_deg:.3f}, longitude {lon_deg:.3f}")
        x0, y0, z0 = self._offset
        return x * self._unit - x0, y * self._unit - y0, alt - z0

    def to_geodetic(self, x: float, y: float, z: float) -> Vec3:
        x0, y0, z0 = self._offset
        lon, lat = self._transform(
            (x + x0) / self._unit, (y + y0) / self._unit, direction="INVERSE"
        )
        return lat, lon, z + z0

    def rotation(self, lat_deg: float, lon_deg: float) -> Quaternion:
        dx, dy = self._step(lat_deg, lon_deg, 0.0, 1.0)
        return quaternion_from_rpy(0.0, 0.0, atan2(-dx, dy))  # the grid convergence

    def check_at(self, lat_deg: float, lon_deg: float) -> None:
        """Refuse a grid that is stretched, sheared or mirrored at this place."""
        east, north = self._step(lat_deg, lon_deg, 1.0, 0.0), self._step(lat_deg, lon_deg, 0.0, 1.0)
        shape_error = hypot(east[0] - north[1], east[1] + north[0])
        if max(abs(hypot(*north) - 1.0), shape_error) > MAX_SCALE_ERROR:
            raise self._unfit(
                f"is distorted by more than {MAX_SCALE_ERROR:.0%} or mirrored at "
                f"latitude {lat_deg:.3f}, longitude {lon_deg:.3f}"
            )

    def _step(self, lat: float, lon: float, east: float, north: float) -> tuple[float, float]:
        x0, y0, _ = self.to_map(lat, lon, 0.0)
        x1, y1, _ = self.to_map(*displaced(lat, lon, east, north), 0.0)
        return x1 - x0, y1 - y0

    def _unfit(self, cause: str) -> ParameterError:
        return ParameterError(
            f"parameter map_crs {self._name} {cause}: set it to a grid made for the place, "
            "such as its UTM zone (EPSG:32654 is zone 54 north)"
        )


def map_is_given(parameters: Parameters) -> bool:
    """Say whether the parameters fix the map without a first fix."""
    return bool(parameters.datum or parameters.map_crs or parameters.map_offset)


class MapFrame:
    """Converts between WGS 84 and `map`. `first_fix` may be None if `map_is_given`.

    A planar map takes every point at the origin's altitude, so that x and y depend on latitude
    and longitude alone. Parameters that give no usable map raise ParameterError.
    """

    def __init__(self, parameters: Parameters, first_fix: Fix | None) -> None:
        if parameters.map_offset and not parameters.map_crs:
            raise ParameterError("parameter map_offset needs map_crs: set that, or use datum")
        if parameters.map_offset and parameters.datum:
            raise ParameterError("datum and map_offset both give the map's origin: set only one")
        self._planar = parameters.planar
        self.is_on_earth = first_fix is None or first_fix.status != NOT_ON_EARTH
        self._surface: _TangentPlane | _Projection
        if parameters.map_crs:
            self._surface = _Projection(parameters)
            if first_fix is not None:
                self._surface.check_at(first_fix.lat_deg, first_fix.lon_deg)
        elif parameters.datum:
            self._surface = _TangentPlane(parameters.datum)
        elif first_fix is not None:
            self._surface = _TangentPlane((first_fix.lat_deg, first_fix.lon_deg, first_fix.alt))
        else:
            raise ParameterError("the map has no origin before the first fix: set datum")

    def to_map(self, lat_deg: float, lon_deg: float, alt: float) -> Vec3:
        """Return a point's x, y and z."""
        if not self._planar:
            return self._surface.to_map(lat_deg, lon_deg, alt)
        x, y, _ = self._surface.to_map(lat_deg, lon_deg, self._surface.origin_alt)
        return x, y, 0.0

    def to_geodetic(self, x: float, y: float, z: float) -> Vec3:
        """Return a point's latitude and longitude in degrees, and its altitude."""
        if not self._planar:
            return self._surface.to_geodetic(x, y, z)
        z = 0.0
        for _ in range(6):  # far from the datum the ground lies below the tangent plane
            lat_deg, lon_deg, alt = self._surface.to_geodetic(x, y, z)
            z -= alt - self._surface.origin_alt
        return lat_deg, lon_deg, self._surface.origin_alt

    def rotation(self, lat_deg: float, lon_deg: float) -> Quaternion:
        """Return the rotation from east, north and up at a place to the map's axes."""
        return self._surface.rotation(lat_deg, lon_deg)

    def pose(self, estimate: Estimate) -> Pose:
        """Return base_link's position and quaternion (x, y, z, w) in the map."""
        lat_deg, lon_deg = estimate.lat_deg, estimate.lon_deg
        roll, pitch, yaw = estimate.rpy
        if self._planar:
            roll = pitch = 0.0
        rotation = multiply(self.rotation(lat_deg, lon_deg), quaternion_from_rpy(roll, pitch, yaw))
        pose = Pose(self.to_map(lat_deg, lon_deg, estimate.alt), rotation)
        return pose.flattened() if self._planar else pose
