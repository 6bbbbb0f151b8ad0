from pathlib import Path

import pytest

from reduced_imu_nav import Navigator, Parameters
from reduced_imu_nav.core.errors import RecordingError
from reduced_imu_nav.core.estimate import Calibrated
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.samples import Fix, KnownPose
from reduced_imu_nav.ros.state_keeper import SAVE_PERIOD, StateKeeper
from reduced_imu_nav.storage.state_file import State, StateFile

V1 = Path(__file__).with_name("state_v1.yaml").read_text()
NO_SIGNATURE = "vibration: null\n"
STATE = State(
    Fix(0, 51.08, -114.13, 1100.5),
    KnownPose(1.7, 0.02, 51.0812, -114.1297, 1102.25, 0.6, 1.2),
    {"gyro_bias_z": Calibrated(-0.0021, 4e-5), "heading_is_ned": Calibrated(1.0, 0.0)},
)


def parameters_with(path, text=None, antenna_offset=(1, 0, 1.5)):
    if text is not None:
        path.write_text(text)
    return Parameters(state_file=str(path), antenna_offset=antenna_offset)


def test_version_1_is_read_whole_and_written_as_version_2(tmp_path):
    assert StateFile(parameters_with(tmp_path / "old", V1)).load() == STATE
    StateFile(parameters_with(tmp_path / "new")).save(STATE)
    assert (tmp_path / "new").read_text() == V1.replace("version: 1", "version: 2") + NO_SIGNATURE


@pytest.mark.parametrize("text", [None, ""])
def test_an_absent_or_empty_file_is_a_first_start_and_may_be_saved_so(tmp_path, text):
    file = StateFile(parameters_with(tmp_path / "state", text))
    assert file.load() == (None, None, {})
    file.save(file.load())
    assert file.load() == (None, None, {})


def test_another_setup_loses_only_the_calibration(tmp_path):
    file = StateFile(parameters_with(tmp_path / "state", V1, antenna_offset=None))
    assert file.load() == STATE._replace(calibration={})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (V1.replace("version: 1", "version: 3"), "upgrade"),
        (V1.replace("51.08,", "151.08,"), "origin.lat_deg"),
        (V1.replace("yaw: 1.7", "yaw: .nan"), "parked.yaw"),
        (V1.replace("position_sd: 0.6", "position_sd: -1"), "parked.position_sd"),
        (V1[:100], "state_file"),
        ("tyres: winter", "not a state"),
    ],
)
def test_a_file_that_cannot_be_loaded_is_named_and_never_overwritten(tmp_path, text, message):
    parameters, notices = parameters_with(tmp_path / "state", text), NoticeBoard()
    with pytest.raises(RecordingError, match=message):
        StateFile(parameters).load()
    keeper = StateKeeper(parameters, notices)
    keeper.follow(Navigator(), None, STATE.origin, 0.0)
    keeper.close()
    assert [notice.code for notice in notices.all()] == ["state-not-loaded"]
    assert (tmp_path / "state").read_text() == text


def test_a_failed_save_is_named_and_tried_again(tmp_path):
    (tmp_path / "folder").write_text("a file is in the way")
    parameters, notices = parameters_with(tmp_path / "folder" / "state"), NoticeBoard()
    keeper, navigator = StateKeeper(parameters, notices), Navigator()
    while not notices.all():
        keeper.follow(navigator, None, STATE.origin, SAVE_PERIOD)
    (tmp_path / "folder").unlink()
    keeper.close()
    assert [(notice.code, notice.active) for notice in notices.all()] == [
        ("state-not-saved", False)
    ]
    assert StateFile(parameters).load().origin == STATE.origin
