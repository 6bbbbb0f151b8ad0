"""`reduced-imu-nav simulate`."""

import numpy as np
import pytest

from reduced_imu_nav.cli.main import main
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.core.samples import Fix, ImuSample, WheelSpeed
from reduced_imu_nav.recordings import open_recording
from reduced_imu_nav.simulation import simulate


@pytest.mark.parametrize(
    ("kind", "file"),
    [("csv", "imu.csv"), ("bag", "recording.mcap"), ("bag --storage sqlite3", "recording.db3")],
)
def test_the_recording_reads_back_as_the_drive(tmp_path, kind, file):
    words = "--seed 4 --duration 20 --imu crista --imu-rate 50 --outage 5 10 --wheel-speed"
    assert main(["simulate", "--out", str(tmp_path), *f"--format {kind} {words}".split()]) == 0
    assert (tmp_path / file).exists()
    settings = {"imu": "crista", "imu_rate": 50, "outages": [(5, 10)], "wheel_speed_rate": 10}
    drive = simulate(seed=4, duration=20, **settings)
    with open_recording(tmp_path, Parameters(), NoticeBoard()) as recording:
        read, reference = list(recording.samples()), recording.reference()
    for sample_type, fields in ((ImuSample, 3), (Fix, 4), (WheelSpeed, 2)):
        expected = [s[:fields] for s in drive.samples() if isinstance(s, sample_type)]
        assert [s[:fields] for s in read if isinstance(s, sample_type)] == expected
    for column in ("lat", "lon", "ve", "yaw"):
        expected = getattr(drive.truth, column)[::5]
        assert np.allclose(getattr(reference, column), expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("words", "named"),
    [("--duration 0", "duration"), ("--imu-rate 1e9", "--imu-rate"), ("--outage 5 nan", "outage")],
)
def test_a_bad_option_is_named_and_leaves_nothing(tmp_path, capsys, words, named):
    assert main(["simulate", "--out", str(tmp_path / "drive"), *words.split()]) == 1
    assert named in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_recording_is_not_overwritten(tmp_path, capsys):
    (tmp_path / "imu.csv").write_text("mine")
    assert main(["simulate", "--out", str(tmp_path), "--duration", "2"]) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert (tmp_path / "imu.csv").read_text() == "mine"
