"""What a user watches and tunes while the node runs: markers, diagnostics and parameters."""

from itertools import islice

import numpy as np
import pytest
from known_roads import drive_along, learn, survey
from live_node import LiveNode, pose_of, stamp_of
from rclpy.parameter import Parameter
from short_drive import SCRIPT, short_drive

from reduced_imu_nav.core.inputs import INPUTS
from reduced_imu_nav.core.samples import NS_PER_S, Fix
from reduced_imu_nav.messages.fields import read_vector
from reduced_imu_nav.messages.sensors import SENSOR_TYPES
from reduced_imu_nav.simulation import cruise

NODE = "/reduced_imu_nav"


def set_parameter(live, name, value):
    request = {"parameters": [Parameter(name, value=value).to_parameter_msg()]}
    answer = live.call(f"{NODE}/set_parameters", "rcl_interfaces/srv/SetParameters", **request)
    return answer.results[0]


def test_diagnostics_follow_the_parameters_that_change_at_run_time():
    samples = short_drive(script=[*SCRIPT, *cruise(120.0)], wheel_speed_rate=10.0).samples()
    with LiveNode().connect("fix_velocity") as live:
        wheels = live.publisher("/wheel_speed", SENSOR_TYPES["wheel_speed"], heard=False)
        live.sensors["wheel_speed"] = wheels
        arrays = live.listen("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")

        def drive_until(name, condition):
            def met():
                for status in (s for array in arrays[-1:] for s in array.status):
                    values = {pair.key: pair.value for pair in status.values}
                    if status.name == f"reduced_imu_nav: {name}" and condition(status, values):
                        return status, values
                return None

            arrays.clear()
            return live.drip(samples, met)

        live.start(use_wheel_speed="false").feed(islice(samples, 500))
        summary, values = drive_until("summary", lambda s, _: s.level == s.OK)
        assert summary.message.startswith("navigating, ready, sigma ")
        variance = live.odometry[-1].pose.covariance
        assert float(values["position_sd"]) == pytest.approx(max(variance[[0, 7]]) ** 0.5, rel=0.1)
        assert float(values["heading_sd"]) == pytest.approx(variance[35] ** 0.5, rel=0.2)
        inputs = {s.name.partition(": input ")[2]: s.message for s in arrays[-1].status[2:]}
        assert list(inputs) == [declared.name for declared in INPUTS]
        assert (inputs["imu"], inputs["heading"]) == ("25.0 Hz", "not connected")
        assert inputs["wheel_speed"] == "off, since use_wheel_speed is false"

        assert set_parameter(live, "use_wheel_speed", True).successful
        drive_until("input wheel_speed", lambda _, v: float(v.get("seconds_since_fused", 9)) < 1)
        assert set_parameter(live, "use_wheel_speed", False).successful
        live.feed(islice(samples, 600))
        _, values = drive_until("input wheel_speed", lambda s, _: s.message.startswith("off"))
        assert float(values["seconds_since_fused"]) > 10.0
        assert "wheel-speed-stopped" not in live.log and "restarted" not in live.log

        assert "0.1 to 1000 Hz" in set_parameter(live, "output_rate", 0).reason
        assert set_parameter(live, "output_rate", 5).successful
        assert set_parameter(live, "ready_position_sd", 0.01).successful
        drive_until("summary", lambda s, _: "over ready_position_sd" in s.message)
        before = len(live.odometry)
        live.drip(samples, lambda: len(live.odometry) > before + 5)
        assert set(np.diff(list(map(stamp_of, live.odometry[-5:])))) == {NS_PER_S // 5}

        # A pause, as of a bag, is no fault once it has ended.
        live.notice("imu-stopped")
        arrays.clear()
        live.wait(lambda: arrays and arrays[-1].status[2].message == "imu-stopped")
        drive_until("summary", lambda s, _: s.message.startswith("navigating"))
        assert "mode: fault" not in live.log


def test_markers_show_the_modes_the_rejected_fixes_and_the_matched_road(tmp_path):
    pytest.importorskip("visualization_msgs.msg", reason="visualization_msgs is not installed")
    from reduced_imu_nav.ros.markers import PATH_COLOURS

    learn(tmp_path / "roads.db", survey(drive_along(cruise(10.0), 2, imu_rate=10.0)))
    samples = list(drive_along([], 3, outages=[(52.0, 30.0)], imu_rate=10.0).samples())
    wild = [row for row, sample in enumerate(samples) if isinstance(sample, Fix)][60]
    samples[wild] = samples[wild]._replace(lat_deg=samples[wild].lat_deg + 0.001)
    with LiveNode().connect("fix_velocity") as live:
        arrays = live.listen(f"{NODE}/markers", "visualization_msgs/msg/MarkerArray")
        live.start(terrain_file=tmp_path / "roads.db", terrain_learning="false")
        live.wait(lambda: arrays)
        live.feed(samples)
        late = live.listen(f"{NODE}/markers", "visualization_msgs/msg/MarkerArray")
        live.spin(1.0)
        live.wait(lambda: late)
    shown = {(m.ns, m.id): m for array in arrays for m in array.markers}

    def places(name):
        found = (p for (ns, _), marker in shown.items() if ns == name for p in marker.points)
        return np.array(list(map(read_vector, found)))

    def distance(name, place):
        return np.linalg.norm(places(name)[:, :2] - place[:2], axis=1).min()

    colours = [m.color for (name, _), m in shown.items() if name == "path"]
    in_order = list(dict.fromkeys((c.r, c.g, c.b) for c in colours))
    np.testing.assert_allclose(in_order, list(PATH_COLOURS.values()), atol=1e-6)
    end = pose_of(live.odometry[-1]).position
    assert distance("path", end) < 1.0
    assert distance("matched road", end) < 5.0
    (rejected,) = places("rejected fixes")
    assert distance("fixes", rejected - (0.0, 111.2, 0.0)) < 10.0
    assert {(m.ns, m.id) for array in late for m in array.markers} == set(shown)


def test_a_trail_stays_bounded_and_sends_only_its_newest_part():
    messages = pytest.importorskip("visualization_msgs.msg", reason="it is not installed")
    from reduced_imu_nav.ros.trail import MARKER_POINTS, MOST_MARKERS, Trail

    trail = Trail("map", "path", messages.Marker.LINE_STRIP, 0.5, spacing=1.0)
    for x in range(6000):
        trail.add((float(x), 0.0, 0.0), (1.0, 1.0, 1.0))
    assert sorted(marker.id for marker in trail.take_changed()) == list(range(MOST_MARKERS))
    assert max(len(marker.points) for marker in trail.markers) == MARKER_POINTS
    trail.add((5999.5, 0.0, 0.0), (1.0, 1.0, 1.0))
    assert trail.take_changed() == []
    trail.add((6000.0, 0.0, 0.0), (1.0, 1.0, 1.0))
    (newest,) = trail.take_changed()
    assert newest.points[-1].x == 6000.0
