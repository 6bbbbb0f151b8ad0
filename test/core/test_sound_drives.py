"""The defence against faults blames nothing on real drives whose sensors are only poor."""

from math import inf

import pytest

from reduced_imu_nav import ImuSample, Navigator, Parameters
from reduced_imu_nav.core.notices import Level, NoticeBoard
from reduced_imu_nav.recordings import open_recording


@pytest.mark.parametrize(
    ("name", "configuration", "seconds", "outage_at", "warnings"),
    [
        ("fleet/austin_iphone", "3A1G", 340, 120, {"velocity-lag"}),
        ("drives/highway_can", "3A1G", 30, inf, set()),
        ("drives/town_mixed", "3A3G", 500, inf, set()),
        ("drives/hill_rtk", "2A1G", 300, 90, set()),
        ("drives/stop_go", "3A1G", 300, 90, set()),
    ],
)
def test_a_sound_drive_gets_no_warning(shared, name, configuration, seconds, outage_at, warnings):
    parameters = Parameters(configuration=configuration, output_rate=1, use_wheel_speed=False)
    navigator, start = Navigator(parameters), None
    with open_recording(shared / name, parameters, NoticeBoard()) as recording:
        for sample in recording.samples():
            start = start or sample.stamp
            time = (sample.stamp - start) / 1e9
            if time > seconds:
                break
            if isinstance(sample, ImuSample) or time < outage_at or (time - outage_at) % 90 >= 30:
                navigator.process(sample)
    notices = navigator.notices.all()
    assert {notice.code for notice in notices if notice.level > Level.INFO} == warnings
    assert "imu-sways" not in {notice.code for notice in notices}
