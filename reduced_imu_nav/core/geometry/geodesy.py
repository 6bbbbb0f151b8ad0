"""WGS 84 in plain floats, for the steps that run too often for an array library."""

from __future__ import annotations

from math import cos, degrees, pi, radians, sin, sqrt

SEMI_MAJOR_AXIS = 6378137.0
ECCENTRICITY_SQUARED = 6.69437999014e-3
EARTH_RATE = 7.292115e-5
STANDARD_GRAVITY = 9.80665


def radii(lat: float, alt: float) -> tuple[float, float]:
    """Return the meridian and prime vertical radii of curvature at `lat` (rad) and `alt` (m)."""
    w = 1.0 - ECCENTRICITY_SQUARED * sin(lat) ** 2
    prime_vertical = SEMI_MAJOR_AXIS / sqrt(w)
    return prime_vertical * (1.0 - ECCENTRICITY_SQUARED) / w + alt, prime_vertical + alt


def normal_gravity(lat: float, alt: float) -> float:
    """Return Somigliana's gravity in m/s² at `lat` (rad), with the free-air correction."""
    sin2 = sin(lat) ** 2
    surface = 9.7803253359 * (1 + 1.93185265241e-3 * sin2) / sqrt(1 - ECCENTRICITY_SQUARED * sin2)
    return surface - 3.086e-6 * alt


def wrap_angle(angle: float) -> float:
    """Return `angle` in [-pi, pi)."""
    return (angle + pi) % (2.0 * pi) - pi


def east_north(
    lat_deg: float, lon_deg: float, origin_lat_deg: float, origin_lon_deg: float
) -> tuple[float, float]:
    """Return the metres east and north from an origin to a point near it."""
    lat = radians(0.5 * (lat_deg + origin_lat_deg))
    meridian, prime_vertical = radii(lat, 0.0)
    east = wrap_angle(radians(lon_deg - origin_lon_deg)) * prime_vertical * cos(lat)
    return east, radians(lat_deg - origin_lat_deg) * meridian


def displaced(lat_deg: float, lon_deg: float, east: float, north: float) -> tuple[float, float]:
    """Return the latitude and longitude in degrees a short way east and north of a point."""
    lat = radians(lat_deg)
    meridian, prime_vertical = radii(lat, 0.0)
    lon = wrap_angle(radians(lon_deg) + east / (prime_vertical * cos(lat)))
    return lat_deg + degrees(north / meridian), degrees(lon)
