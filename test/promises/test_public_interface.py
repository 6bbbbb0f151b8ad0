"""A program written against an earlier release keeps working."""

import csv
import heapq
import re
from dataclasses import asdict
from pathlib import Path

import pytest
from released import FIRST, RELEASES, SECOND, each_release

import reduced_imu_nav
from reduced_imu_nav import (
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


def rows(path):
    with path.open() as file:
        for t, *values in list(csv.reader(file))[1:]:
            yield round(float(t) * 1e3) * 10**6, tuple(map(float, values))


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    drive = FIRST.unpack_recordings(tmp_path_factory.mktemp("released")) / "drive"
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


def test_names_stay_and_tuples_keep_their_fields_and_modes_their_values():
    assert set(SECOND.interface["python_names"]) <= set(reduced_imu_nav.__all__)
    fields = SECOND.interface["fields"]
    assert {name: list(getattr(reduced_imu_nav, name)._fields) for name in fields} == fields
    assert {"waiting", "aligning", "navigating", "dead_reckoning"} <= {m.value for m in Mode}
    assert isinstance(reduced_imu_nav.__version__, str)


@each_release
def test_parameters_keep_their_names_and_defaults(release):
    assert release.interface["parameters"].items() <= asdict(Parameters()).items()


@each_release
def test_commands_keep_their_flags(release, capsys):
    for command, flags in release.interface["flags"].items():
        with pytest.raises(SystemExit):
            main([command, "--help"])
        usage = capsys.readouterr().out.split("\n\n")[0]
        assert set(flags) <= set(re.findall(r"--?[a-z][a-z-]*", usage)), command


@each_release
def test_message_codes_stay(release):
    """Another test ties this page to the source."""
    page = (ROOT / "docs" / "troubleshooting.md").read_text(encoding="utf-8")
    assert [c for c in release.interface["message_codes"] if f"| `{c}` |" not in page] == []


def launch_arguments(file):
    source = pytest.importorskip(
        "launch.launch_description_sources", reason="ROS 2's launch package is not installed"
    )
    description = source.get_launch_description_from_python_launch_file(str(ROOT / "launch" / file))
    return {argument.name for argument in description.get_launch_arguments()}


@each_release
def test_launch_arguments_stay(release):
    assert set(release.interface["launch_arguments"]) <= launch_arguments("nav.launch.py")


def test_autowares_launch_arguments_stay():
    promised = SECOND.interface["autoware_launch_arguments"]
    assert set(promised) <= launch_arguments("autoware.launch.py")


def wait_for_names(live, interface):
    """Wait until the node has each promised topic and service, with its type."""
    graph, node = live.peer, ("reduced_imu_nav", "/")
    live.wait(lambda: node in graph.get_node_names_and_namespaces())
    for kind, query in (
        ("subscriptions", graph.get_subscriber_names_and_types_by_node),
        ("publishers", graph.get_publisher_names_and_types_by_node),
        ("services", graph.get_service_names_and_types_by_node),
    ):
        promised = [(name, [type_name]) for name, type_name in interface[kind].items()]
        live.wait(lambda query=query, promised=promised: all(p in query(*node) for p in promised))


def test_the_node_keeps_its_topics_and_services():
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    from live_node import LiveNode

    with LiveNode().connect("fix_velocity", "wheel_speed", "heading").start() as live:
        for release in RELEASES:
            wait_for_names(live, release.interface)


def test_the_node_keeps_its_topics_and_service_for_autoware():
    pytest.importorskip("autoware_localization_msgs.srv", reason="Autoware is not installed")
    from live_node import LiveNode

    with LiveNode().start(autoware="true") as live:
        wait_for_names(live, SECOND.interface["with_autoware"])
