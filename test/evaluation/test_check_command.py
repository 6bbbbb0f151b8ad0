"""`reduced-imu-nav check` on sound and faulty set-ups."""

import re
import signal
import subprocess
import sys
from functools import cache
from math import degrees

import pytest
from recording_files import command

from reduced_imu_nav.core.inputs import INPUTS
from reduced_imu_nav.core.notice_subjects import aspect_concerned, input_concerned
from reduced_imu_nav.core.notices import Level, Notice
from reduced_imu_nav.core.samples import NS_PER_S, Fix, ImuSample
from reduced_imu_nav.recordings import write_bag, write_drive
from reduced_imu_nav.simulation import accelerate, park, simulate, turn
from reduced_imu_nav.storage.parameter_file import read_parameter_file

BLOCK = [*accelerate(12.0, 6.0), *turn(1.6, 7.0), *accelerate(5.0, 5.0), *turn(-1.6, 6.0)]


@cache
def drive(blocks=2):
    settings = {"imu_rate": 10.0, "gnss_rate": 2.0, "gnss_latency": 0.2, "wheel_speed_rate": 2.0}
    return simulate(script=[*park(8.0), *BLOCK * blocks], **settings)


def written(folder, kind=ImuSample, change=lambda sample: sample):
    write_drive(folder, (change(s) if isinstance(s, kind) else s for s in drive().samples()))
    return folder


def items(text):
    """Return the mark and the sentence of each line of a checklist, by input and aspect."""
    found, name = {}, ""
    for line in text.splitlines():
        if line.startswith(" "):
            found[name, line[12:23].strip()] = line[2:11].strip(), line[24:]
        else:
            name = line
    return found


def test_a_sound_bag_has_every_aspect_of_every_input(tmp_path, capsys):
    write_bag(tmp_path, drive(6).arrivals())
    out = tmp_path / "new" / "vehicle.yaml"
    assert command("check", tmp_path, "-p", "antenna_offset:=[0,0,0]", "--out", out) == 0
    printed = capsys.readouterr().out
    found = items(printed)
    aspects = ["topic", "rate", "units", "stamps", "delay", "mounting", "covariance"]
    assert [aspect for name, aspect in found if name == "fix"] == aspects
    assert {name for name, _ in found} == {"imu", "fix", "fix_velocity", "wheel_speed"}
    assert [key for key, (mark, _) in found.items() if mark != "good"] == [("imu", "rate")]
    assert found["fix", "rate"][1] == "2.0 Hz"
    assert float(found["fix", "delay"][1].split()[0]) == pytest.approx(0.2, abs=0.11)
    assert "no more driving" in printed and "The set-up is sound" in printed
    assert read_parameter_file(out) == {"configuration": "3A1G", "antenna_offset": (0, 0, 0)}
    before = out.read_text()
    assert command("check", tmp_path, "--out", out) == 1
    assert "--overwrite" in capsys.readouterr().err and out.read_text() == before


def upside_down_in_g(sample):
    (x, y, z), (p, q, r) = sample.accel, sample.gyro
    return sample._replace(accel=(x / 9.81, -y / 9.81, -z / 9.81), gyro=(p, -q, -r))


def clockwise_in_degrees(sample):
    return sample._replace(gyro=tuple(-degrees(rate) for rate in sample.gyro))


@pytest.mark.parametrize(
    ("change", "names"),
    [
        (upside_down_in_g, {"imu_mount_rpy", "accel_unit"}),
        (clockwise_in_degrees, {"invert_gyro", "gyro_unit"}),
    ],
)
def test_the_file_written_for_a_wrong_set_up_makes_it_sound(tmp_path, capsys, change, names):
    folder, out = written(tmp_path / "drive", change=change), tmp_path / "vehicle.yaml"
    assert command("check", folder, "--out", out) == 1
    found = items(capsys.readouterr().out)
    assert (found["imu", "mounting"][0], found["imu", "units"][0]) == ("WRONG", "doubtful")
    assert set(read_parameter_file(out)) == {"configuration", *names}
    assert out.read_text().count("# Found: ") == 2
    assert command("check", folder, "--config", out) == 0
    found = items(capsys.readouterr().out)
    assert (found["imu", "mounting"][0], found["imu", "units"][0]) == ("good", "good")


@pytest.mark.parametrize(("yaw", "mark"), [(0.1, "good"), (0.3, "doubtful")])
def test_a_mounting_that_is_only_somewhat_off_is_no_error(tmp_path, capsys, yaw, mark):
    assert command("check", written(tmp_path), "-p", f"imu_mount_rpy:=[0,0,{yaw}]") == 0
    assert items(capsys.readouterr().out)["imu", "mounting"][0] == mark


def test_fixes_on_another_clock(tmp_path, capsys):
    written(tmp_path, Fix, lambda fix: fix._replace(stamp=fix.stamp + 3600 * NS_PER_S))
    assert command("check", tmp_path, "-p", "use_fix_velocity:=false") == 1
    printed = capsys.readouterr().out
    assert items(printed)["fix", "stamps"][0] == "WRONG"
    assert "set       gnss_clock_offset:=3600.0" in printed


@pytest.mark.parametrize(("sigma", "words"), [(0.0, "fix-covariance"), (30.0, "ready_position_sd")])
def test_a_doubtful_covariance(tmp_path, capsys, sigma, words):
    written(tmp_path, Fix, lambda fix: fix._replace(position_sd=(sigma,) * 3))
    assert command("check", tmp_path, "--end", 25) == 0
    mark, text = items(capsys.readouterr().out)["fix", "covariance"]
    assert mark == "doubtful" and words in text


def test_a_parked_vehicle_is_told_what_driving_is_needed(tmp_path, capsys):
    assert command("check", written(tmp_path), "--end", 8) == 0
    printed = capsys.readouterr().out
    assert items(printed)["imu", "mounting"][0] == "doubtful"
    assert "turn 3 more corners" in printed and "stand still" not in printed
    assert "takes more driving" in printed


def test_further_inputs_are_listed_and_map_poses_can_stand_in_for_fixes(tmp_path, capsys):
    rates = {"imu_rate": 10.0, "external_odometry_rate": 5.0, "map_pose_rate": 5.0}
    write_drive(tmp_path, simulate(script=BLOCK, **rates).samples())
    (tmp_path / "gnss.csv").unlink()
    assert command("check", tmp_path) == 0
    printed = capsys.readouterr().out
    for name in ("external_odometry", "map_pose"):
        assert items(printed)[name, "rate"] == ("good", "5.0 Hz")
    assert "needs     a drive with fixes" in printed


def test_mistakes_in_the_options(tmp_path, capsys):
    for words, remedy in (
        ([], "either a recording"),
        ([tmp_path, "--live"], "either a recording"),
        ([tmp_path, "--out", tmp_path], "vehicle.yaml"),
        ([written(tmp_path), "--end", 3, "--out", tmp_path / "imu.csv", "--overwrite"], "another"),
    ):
        assert command("check", *words) == 1
        assert remedy in capsys.readouterr().err
    assert (tmp_path / "imu.csv").read_text().startswith("t,ax")


def test_every_declared_notice_is_shown_under_its_own_input():
    for code, aspect in (("antenna-offset", "mounting"), ("gnss-not-synchronized", "stamps")):
        notice = Notice(code, Level.WARNING, "")
        assert (input_concerned(notice).name, aspect_concerned(notice)) == ("fix", aspect)
    for declared in INPUTS:
        for kind, aspect in (("clock", "stamps"), ("stopped", "topic"), ("distrusted", "values")):
            if (text := getattr(declared, f"{kind}_notice")) and text.code != "gnss-clock":
                notice = Notice(*text)
                assert (input_concerned(notice), aspect_concerned(notice)) == (declared, aspect)
        shared = Notice("stamps-late", Level.WARNING, f"{declared.name} arrives 3 s late")
        assert (input_concerned(shared), aspect_concerned(shared)) == (declared, "delay")


def test_live_finds_the_topics_and_a_wrong_mounting(tmp_path, ros_domain):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    program = [sys.executable, "-m", "reduced_imu_nav"]
    folder, out = written(tmp_path / "drive", change=upside_down_in_g), tmp_path / "vehicle.yaml"
    check = [*program, "check", "--live", "--duration", "300", "--out", out]
    with subprocess.Popen(
        check,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as checking:
        try:
            play = ["play", folder, "--rate", "25", "--ros-args", "-r", "imu/data:=/xsens/imu"]
            subprocess.run([*program, *play], check=True, timeout=60)
        finally:
            checking.send_signal(signal.SIGINT)
        printed, _ = checking.communicate(timeout=60)
    assert checking.returncode == 1
    found = items(printed)
    assert found["imu", "topic"][1].startswith("/xsens/imu, ")
    assert found["imu", "mounting"][0] == "WRONG"
    assert abs(read_parameter_file(out)["imu_mount_rpy"][0]) == pytest.approx(3.14, abs=0.1)
    assert re.search(r"ros2 launch .* imu_topic:=/xsens/imu", printed)


def test_live_takes_no_output_of_a_running_node_for_a_sensor():
    from live_node import LiveNode, rclpy

    from reduced_imu_nav.ros.capture import Capture

    with LiveNode().connect().start() as live:
        capture, samples = Capture(), drive().samples()
        ear = rclpy.create_node("ear", context=live.peer.context)
        ear.create_timer(0.005, lambda: live.send(next(samples)))
        capture.listen(ear, 2.0)
        ear.destroy_node()
        live.wait(lambda: live.odometry)
    assert {topic for topic, _ in capture.counts} == {"/imu/data", "/fix"}
