"""What the estimates look like as CSV, TUM, GeoJSON and a bag."""

import json
from itertools import pairwise

import numpy as np
import pytest
from bag_messages import ORIGIN, an_estimate
from recording_files import read_trajectory
from rosbags.highlevel import AnyReader

from reduced_imu_nav.core.estimate import Mode
from reduced_imu_nav.core.geometry.geodesy import displaced, east_north
from reduced_imu_nav.core.geometry.map_frame import MapFrame
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.recordings.trajectory.files import TrajectoryWriter


def write(folder, estimates, storage=None, **changes):
    parameters, notices = Parameters(**changes), NoticeBoard()
    writer = TrajectoryWriter(folder, parameters, notices, storage)
    writer.write(estimates[0], estimates[1:], lambda: ORIGIN)
    return notices


def track(count, step, lon=11.0):
    """Return estimates at 10 Hz that go `step` metres east and a tenth as far north each."""
    template = an_estimate()
    places = (displaced(48.0, lon, n * step, abs(n * step) / 10) for n in range(count))
    return [
        template._replace(stamp=n * 10**8, lat_deg=lat, lon_deg=lon)
        for n, (lat, lon) in enumerate(places)
    ]


def features(folder):
    collection = json.loads((folder / "trajectory.geojson").read_text())
    assert collection["type"] == "FeatureCollection"
    return [(f["properties"], f["geometry"]["coordinates"]) for f in collection["features"]]


def test_csv_and_tum_hold_the_estimate(tmp_path):
    estimate = an_estimate()
    later = estimate._replace(stamp=-1, segment=1, covariance=4 * estimate.covariance)
    write(tmp_path, [estimate, later])
    header, *rows = (tmp_path / "trajectory.csv").read_text().splitlines()
    assert header.startswith("t,lat,lon,alt,ve,vn,vu,roll,pitch,yaw,std_e,std_n,std_u,mode,x,y,z,")
    assert [row.split(",")[0] for row in rows] == ["1700000000.123456789", "-0.000000001"]
    table = read_trajectory(tmp_path / "trajectory.csv")
    state = [table[name][0] for name in header.split(",")[1:10]]
    assert state == pytest.approx([48.001, 11.002, 507.0, *estimate.velocity, *estimate.rpy])
    sigmas = np.array([table[name] for name in table if name.startswith("std_")])
    np.testing.assert_allclose(
        sigmas, np.outer(np.sqrt(estimate.covariance.diagonal()), [1, 2]), 1e-3
    )
    assert (table["mode"][0], table["segment"].tolist()) == ("navigating", [0, 1])
    position, rotation = MapFrame(Parameters(), ORIGIN).pose(estimate)
    assert [table[axis][0] for axis in "xyz"] == pytest.approx(position, abs=1e-4)
    assert np.loadtxt(tmp_path / "trajectory.tum")[0, 1:] == pytest.approx(
        position + rotation, abs=1e-4
    )


def test_the_map_moves_when_the_first_fix_is_corrected(tmp_path):
    first, *rest = track(4, 1.0)
    origins = iter([ORIGIN._replace(lat_deg=47.0)] * 2 + [ORIGIN] * 2)
    TrajectoryWriter(tmp_path, Parameters(), NoticeBoard(), None).write(
        first, rest, origins.__next__
    )
    assert (read_trajectory(tmp_path / "trajectory.csv")["y"] > 100).tolist() == [1, 1, 0, 0]


def test_geojson_is_thinned_and_marks_dead_reckoning(tmp_path):
    estimates = track(900, 0.1)
    estimates[300:600] = [e._replace(mode=Mode.DEAD_RECKONING) for e in estimates[300:600]]
    write(tmp_path, estimates)
    stretches = features(tmp_path)
    assert [(p["mode"], p["start"], p["end"]) for p, _ in stretches] == [
        ("navigating", 0.0, 29.9),
        ("dead_reckoning", 30.0, 59.9),
        ("navigating", 60.0, 89.9),
    ]
    for (_, line), (_, following) in pairwise(stretches):
        assert line[-1] == following[0]
        assert 12 < len(line) < 20
    assert east_north(*stretches[-1][1][-1][::-1], 48.0, 11.0) == pytest.approx((89.9, 9), abs=0.05)


@pytest.mark.parametrize("direction", [1, -1])
def test_geojson_is_cut_at_the_antimeridian(tmp_path, direction):
    write(tmp_path, track(100, direction * 1.5, lon=direction * 179.999))
    (_, before), (_, after) = features(tmp_path)
    assert (before[-1][0], after[0][0]) == (direction * 180, -direction * 180)
    assert before[-2][1] < before[-1][1] == after[0][1] < after[1][1]
    assert all(np.ptp(np.array(line)[:, 0]) < 0.01 for line in (before, after))


def test_geojson_does_not_join_the_laps_of_a_loop(tmp_path):
    lap = track(20, 3.0)
    write(tmp_path, lap + [e._replace(segment=1) for e in lap])
    (_, first), (properties, second) = features(tmp_path)
    assert (first, properties["segment"]) == (second, 1)


def test_geojson_of_one_estimate_is_still_a_line(tmp_path):
    write(tmp_path, track(1, 0.0))
    assert features(tmp_path)[0][1] == [[11.0, 48.0]] * 2


@pytest.mark.parametrize(
    ("storage", "tf_mode", "links"),
    [
        ("mcap", "both", 2),
        ("sqlite3", "map_to_base", 1),
        ("mcap", "map_to_odom", 2),
        ("mcap", "none", 0),
    ],
)
def test_bag_has_odometry_and_transforms(tmp_path, storage, tf_mode, links):
    estimates = [e._replace(stamp=e.stamp - 10**8) for e in track(5, 1.0)]
    notices = write(tmp_path, estimates, storage, tf_mode=tf_mode)
    messages = {"/tf": []}
    with AnyReader([tmp_path / "trajectory_bag"]) as reader:
        for connection, _, data in reader.messages():
            messages.setdefault(connection.topic, []).append(
                reader.deserialize(data, connection.msgtype)
            )
    x = [message.pose.pose.position.x for message in messages["/odometry/filtered"]]
    assert x == pytest.approx([0, 1, 2, 3, 4], abs=1e-3)
    assert sum(len(message.transforms) for message in messages["/tf"]) == 5 * links
    assert [n.code for n in notices.all()] == ["bag-own-odom"] * (tf_mode == "map_to_odom")
