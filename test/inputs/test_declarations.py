"""Each declaration is whole, and a sample that has none is refused."""

from collections import namedtuple

import pytest

from reduced_imu_nav import Fix, GnssVelocity, Heading, ImuSample, NavError, Navigator, WheelSpeed
from reduced_imu_nav.core.inputs import FIX, FIX_VELOCITY, IMU, INPUTS, input_of
from reduced_imu_nav.core.parameters import DECLARATIONS
from reduced_imu_nav.messages.codecs import MESSAGE_CODECS
from reduced_imu_nav.recordings import write_drive
from reduced_imu_nav.recordings.drives.codecs import TABLE_CODECS

ZERO = (0.0, 0.0, 0.0)
Altitude = namedtuple("Altitude", "stamp height height_sd")


@pytest.mark.parametrize("declared", INPUTS, ids=lambda declared: declared.name)
def test_an_input_has_its_parameters_codecs_and_clock_notice(declared):
    assert declared.topic_parameter in DECLARATIONS
    assert (declared.use_parameter in DECLARATIONS) != declared.is_required
    assert declared.name in MESSAGE_CODECS
    assert (declared in TABLE_CODECS) != (declared in (IMU, FIX, FIX_VELOCITY))
    if declared is not IMU:
        assert "+18 s" in declared.clock_notice.text.format(name=declared.name, offset=18.0)


def test_a_sample_tells_its_input_even_as_a_subclass():
    class LabelledSpeed(WheelSpeed):
        pass

    samples = {
        "imu": ImuSample(0, ZERO, ZERO),
        "fix": Fix(0, *ZERO),
        "fix_velocity": GnssVelocity(0, ZERO),
        "wheel_speed": LabelledSpeed(0, 1.0),
        "heading": Heading(0, 1.0),
    }
    assert [input_of(sample).name for sample in samples.values()] == list(samples)


@pytest.mark.parametrize("sample", [Altitude(1, 12.0, 0.5), (1, 12.0, 0.5), None])
def test_a_sample_of_an_unknown_type_is_refused_and_not_taken_for_wheel_speed(sample, tmp_path):
    navigator = Navigator()
    cause_and_remedy = f"{type(sample).__name__} is no type of sample.*ImuSample, Fix, .*WheelSpeed"
    with pytest.raises(NavError, match=cause_and_remedy):
        navigator.process(sample)
    assert not any(navigator.status().counts.values())
    with pytest.raises(NavError, match=cause_and_remedy):
        write_drive(tmp_path, [sample])
