"""The map against PROJ's topocentric conversion and projection factors."""

import numpy as np
import pyproj
import pytest
from bag_messages import ORIGIN, an_estimate
from scipy.spatial.transform import Rotation

from reduced_imu_nav.core.errors import ParameterError
from reduced_imu_nav.core.geometry.geodesy import displaced
from reduced_imu_nav.core.geometry.map_frame import MapFrame
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.core.samples import Fix

GEOD = pyproj.Geod(ellps="WGS84")
PLACES = {
    "near": ((48.0, 11.0, 500.0), (48.001, 11.002, 507.0)),
    "500_km_from_the_datum": ((48.0, 11.0, 500.0), (51.0, 16.2, 90.0)),
    "antimeridian": ((-16.8, 179.999, 10.0), (-16.9, -179.9, 30.0)),
    "equator": ((0.001, 32.0, 1200.0), (-0.3, 32.1, 1100.0)),
    "80_north": ((80.0, 15.0, 5.0), (80.5, 25.0, 300.0)),
}
places = pytest.mark.parametrize(("datum", "point"), PLACES.values(), ids=PLACES)
TOKYO = (35.6762, 139.6503, 40.0)


def topocentric(datum, lat, lon, alt):
    pipeline = (
        "+proj=pipeline +step +proj=cart +ellps=WGS84 +step +proj=topocentric +ellps=WGS84 "
        "+lat_0={} +lon_0={} +h_0={}".format(*datum)
    )
    return np.array(pyproj.Transformer.from_pipeline(pipeline).transform(lon, lat, alt))


def at(point, **changes):
    return an_estimate(lat_deg=point[0], lon_deg=point[1], alt=point[2], **changes)


@places
def test_enu_is_exact_both_ways(datum, point):
    frame = MapFrame(Parameters(datum=datum), ORIGIN)
    position = frame.to_map(*point)
    assert position == pytest.approx(topocentric(datum, *point), abs=1e-6)
    lat, lon, alt = frame.to_geodetic(*position)
    assert (lat, lon) == pytest.approx(point[:2], abs=1e-10)
    assert alt == pytest.approx(point[2], abs=1e-5)


@places
def test_attitude_is_turned_into_the_axes_of_the_datum(datum, point):
    lat, lon, alt = point
    here = topocentric(datum, *point)
    axes = [
        topocentric(datum, lat, lon + 1e-6, alt) - here,
        topocentric(datum, lat + 1e-6, lon, alt) - here,
        topocentric(datum, lat, lon, alt + 1.0) - here,
    ]
    local = np.column_stack([axis / np.linalg.norm(axis) for axis in axes])
    _, rotation = MapFrame(Parameters(datum=datum), None).pose(at(point))
    expected = local @ Rotation.from_euler("xyz", at(point).rpy).as_matrix()
    assert Rotation.from_quat(rotation).as_matrix() == pytest.approx(expected, abs=1e-6)


def test_the_first_fix_is_the_default_datum():
    assert MapFrame(Parameters(), ORIGIN).to_map(*ORIGIN[1:4]) == (0.0, 0.0, 0.0)


@places
def test_a_planar_map_ignores_altitude_and_converts_back(datum, point):
    frame = MapFrame(Parameters(datum=datum, planar=True), None)
    position, rotation = frame.pose(at(point))
    assert position == frame.to_map(point[0], point[1], 0.0)
    assert (position[2], *rotation[:2]) == (0.0, 0.0, 0.0)
    assert frame.to_geodetic(*position) == pytest.approx((*point[:2], datum[2]), abs=1e-9)


def test_a_projected_map_is_the_grid_less_the_offset():
    offset = (300_000.0, 3_900_000.0, 36.0)
    frame = MapFrame(Parameters(map_crs="EPSG:32654", map_offset=offset), None)
    easting, northing = pyproj.Proj("EPSG:32654")(TOKYO[1], TOKYO[0])
    position = frame.to_map(*TOKYO)
    assert position == pytest.approx((easting - offset[0], northing - offset[1], 4.0), abs=1e-6)
    assert frame.to_geodetic(*position) == pytest.approx(TOKYO, abs=1e-9)


def test_projected_yaw_includes_the_grid_convergence():
    frame = MapFrame(Parameters(map_crs="EPSG:32654"), None)
    convergence = pyproj.Proj("EPSG:32654").get_factors(TOKYO[1], TOKYO[0]).meridian_convergence
    assert abs(convergence) > 0.7
    _, rotation = frame.pose(at(TOKYO))
    roll, pitch, yaw = at(TOKYO).rpy
    expected = roll, pitch, yaw + np.radians(convergence)
    assert Rotation.from_quat(rotation).as_euler("xyz") == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("crs", "point"),
    [
        ("EPSG:32654", TOKYO),
        ("EPSG:6677", TOKYO),
        ("EPSG:32654+3855", TOKYO),
        ("EPSG:2227", (37.4, -122.1, 5.0)),
        ("EPSG:2053", (-26.2, 28.1, 1700.0)),
        ("EPSG:32661", (80.0, 15.0, 5.0)),
    ],
    ids=["utm", "northing_first", "compound", "feet", "westing_southing", "polar"],
)
def test_driving_ahead_moves_along_the_projected_x_axis(crs, point):
    frame = MapFrame(Parameters(map_crs=crs, datum=point), None)
    position, rotation = frame.pose(at(point, rpy=(0.0, 0.0, np.radians(30.0))))
    assert position == pytest.approx((0.0, 0.0, 0.0), abs=1e-9)
    lon, lat, _ = GEOD.fwd(point[1], point[0], 60.0, 10.0)
    ahead = Rotation.from_quat(rotation).inv().apply(frame.to_map(lat, lon, point[2]))
    assert ahead[0] == pytest.approx(10.0, rel=0.005)
    assert ahead[1] == pytest.approx(0.0, abs=1e-3)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"map_crs": "UTM54"}, "not known"),
        ({"map_crs": "EPSG:4326"}, "not a projected"),
        ({"map_crs": "EPSG:3857"}, "distorted"),
        ({"map_crs": "EPSG:32638"}, "distorted"),
        ({"map_offset": (1, 2, 3)}, "needs map_crs"),
        ({"map_crs": "EPSG:32632", "map_offset": (1, 2, 3), "datum": (48, 11, 0)}, "only one"),
    ],
)
def test_a_map_that_would_mislead_is_refused(values, cause):
    with pytest.raises(ParameterError, match=cause):
        MapFrame(Parameters(**values), Fix(0, 48.0, 11.0, 0.0))


def test_autowares_transverse_mercator_has_x_and_y_zero_at_its_origin_and_z_the_height():
    crs = "+proj=tmerc +lon_0=139.7 +k=0.9996 +datum=WGS84"
    frame = MapFrame(Parameters(map_crs=crs, datum=(35.6, 139.7, 0.0)), None)
    assert frame.to_map(35.6, 139.7, 40.0) == pytest.approx((0.0, 0.0, 40.0), abs=1e-6)
    there = displaced(35.6, 139.7, 1000.0, 0.0)
    assert frame.to_map(*there, 40.0) == pytest.approx((999.6, 0.05, 40.0), abs=0.02)
