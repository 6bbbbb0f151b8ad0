"""A program written against the last release keeps working."""

import csv
import heapq
import re
from dataclasses import asdict
from pathlib import Path

import pytest
from released import INTERFACE, unpack_recordings

import reduced_imu_nav
from reduced_imu_nav import (
    Estimate,
    Fix,
    GnssVelocity,
    ImuSample,
    Mode,
    NavError,
    Navigator,
    Parameters,
    WheelSpeed,
)
from reduced_imu_nav.cli.main import main

ROOT = Path(__file__).resolve().parents[2]
FIELDS = {
    ImuSample: "stamp accel gyro",
    Fix: "stamp lat_deg lon_deg alt position_sd status",
    GnssVelocity: "stamp velocity velocity_sd",
    WheelSpeed: "stamp speed speed_sd",
    Estimate: "stamp mode lat_deg lon_deg alt velocity rpy body_velocity body_rate covariance "
    "body_rate_sd odom_position odom_rpy segment",
}


def rows(path):
    with path.open() as file:
        for t, *values in list(csv.reader(file))[1:]:
            yield round(float(t) * 1e3) * 10**6, tuple(map(float, values))


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    drive = unpack_recordings(tmp_path_factory.mktemp("released")) / "drive"
    streams = (
        (ImuSample(t, v[:3], v[3:6]) for t, v in rows(drive / "imu.csv")),
        (Fix(t, *v[:3], position_sd=v[3:6], status=0) for t, v in rows(drive / "gnss.csv")),
        (GnssVelocity(t, v[6:9]) for t, v in rows(drive / "gnss.csv")),
        (WheelSpeed(t, v[0]) for t, v in rows(drive / "speed.csv")),
    )
    return list(heapq.merge(*streams, key=lambda sample: sample.stamp))


def test_a_program_that_uses_all_of_the_python_interface(samples):
    navigator = Navigator(Parameters.from_mapping({"configuration": "2A1G", "output_rate": 5.0}))
    assert navigator.status().mode is Mode.WAITING
    assert navigator.first_fix is None
    estimates = [estimate for sample in samples if (estimate := navigator.process(sample))]
    navigator.finish()
    assert (estimates[0].mode, estimates[-1].mode) == (Mode.ALIGNING, Mode.NAVIGATING)
    stamp, _, lat, lon, _, _, (_, _, yaw), (speed, _, _), _, covariance, *_, segment = estimates[-1]
    last_fix = [sample for sample in samples if isinstance(sample, Fix)][-1]
    assert (lat, lon) == pytest.approx((last_fix.lat_deg, last_fix.lon_deg), abs=1e-4)
    assert (type(stamp), covariance.shape, segment) == (int, (9, 9), 0)
    assert speed > 1
    assert navigator.first_fix.lat_deg == pytest.approx(51.08, abs=1e-3)

    status = navigator.status()
    assert status.seconds_since_fix < 1 and status.fix_latency < 1
    assert status.counts["imu"] == 451 and status.rates["fix"] == pytest.approx(5, abs=0.2)
    assert {"fix_velocity", "wheel_speed"} <= set(status.counts)
    assert isinstance(status.rejections, dict)
    assert not navigator.notices.has_error
    assert navigator.notices.take_unread() == navigator.notices.all()

    calibration = navigator.calibration()
    value, sd = calibration["gyro_bias_z"]
    assert (value, sd) == (calibration["gyro_bias_z"].value, calibration["gyro_bias_z"].sd)
    again = Navigator(parameters=None, calibration=calibration, notices=navigator.notices)
    again.set_heading(yaw=yaw, yaw_sd=0.02)
    *_, given = filter(None, map(again.process, samples[:60]))
    assert given.mode is Mode.NAVIGATING
    assert given.rpy[2] == pytest.approx(yaw, abs=0.05)
    again.reset()
    assert again.status().mode is Mode.WAITING


def test_notices_and_errors_keep_their_shape():
    navigator = Navigator()
    navigator.finish()
    (notice,) = navigator.notices.all()
    assert (notice.code, notice.level.name, notice.count) == ("imu-missing", "ERROR", 1)
    assert notice.active and str(notice) == f"[imu-missing] {notice.text}"
    with pytest.raises(NavError):
        Parameters(configuration="1A1G")


def test_tuples_keep_their_fields_and_modes_their_values():
    assert {kind: " ".join(kind._fields) for kind in FIELDS} == FIELDS
    assert {"waiting", "aligning", "navigating", "dead_reckoning"} <= {m.value for m in Mode}
    assert isinstance(reduced_imu_nav.__version__, str)


def test_parameters_keep_their_names_and_defaults():
    assert INTERFACE["parameters"].items() <= asdict(Parameters()).items()


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_commands_keep_their_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    usage = capsys.readouterr().out.split("\n\n")[0]
    assert set(INTERFACE["flags"][command]) <= set(re.findall(r"--?[a-z][a-z-]*", usage))


def test_message_codes_stay():
    """Another test ties this page to the source."""
    page = (ROOT / "docs" / "troubleshooting.md").read_text(encoding="utf-8")
    assert [code for code in INTERFACE["message_codes"] if f"| `{code}` |" not in page] == []


def test_launch_arguments_stay():
    source = pytest.importorskip(
        "launch.launch_description_sources", reason="ROS 2's launch package is not installed"
    )
    path = str(ROOT / "launch" / "nav.launch.py")
    declared = source.get_launch_description_from_python_launch_file(path).get_launch_arguments()
    assert set(INTERFACE["launch_arguments"]) <= {argument.name for argument in declared}


def test_the_node_keeps_its_topics_and_services():
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    from live_node import LiveNode

    with LiveNode() as live:
        live.start()
        graph, node = live.peer, ("reduced_imu_nav", "/")
        live.wait(lambda: node in graph.get_node_names_and_namespaces())
        for kind, query in (
            ("subscriptions", graph.get_subscriber_names_and_types_by_node),
            ("publishers", graph.get_publisher_names_and_types_by_node),
            ("services", graph.get_service_names_and_types_by_node),
        ):
            promised = [(name, [type_name]) for name, type_name in INTERFACE[kind].items()]
            live.wait(
                lambda query=query, promised=promised: all(p in query(*node) for p in promised)
            )
