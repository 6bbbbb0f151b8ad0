"""Says what a fault has changed, and by how much."""

from __future__ import annotations

from math import degrees, hypot

from ...aids.gnss_sources import FIX_VELOCITY
from ...ekf.filter_state import FilterState
from ...filter_builder import FilterBuilder
from ...geometry.geodesy import STANDARD_GRAVITY
from ...models.imu import ACCEL_BIAS, ACCEL_SCALE_X, GYRO_SCALE_Z
from ...notices import Level, NoticeBoard
from .catalogue import (
    ACCEL_BIAS_STEP,
    ACCEL_GAIN,
    CLOCK_STEP,
    DELAY,
    GYRO_BIAS_STEP,
    GYRO_GAIN,
    MOUNTING,
    SWAY,
)
from .hypothesis_test import Outcome

PASSING = "mounting-changed", "gyro-bias-changed", "accel-bias-changed", "clock-stepped"
"""Once the filter has long agreed with the fixes again, these need no more attention."""

LASTING = (
    "gyro-scale",
    "accel-scale",
    "gnss-delay",
    "imu-sways",
    "imu-axis-stuck",
    "imu-axis-dropped",
)
"""These stand until the filter starts afresh, which finds them again if their cause is left."""

_LEARNT = "which has been learnt; if this recurs, shield the IMU from heat and check its supply"
_LARGEST_ZERO_STEP = 0.8  # m/s²: a larger step of the level biases is more likely a tilt
_USUAL_DELAY = 0.75  # s, as of a receiver at 1 Hz on a serial line
_LARGEST_RANGE_ERROR = 10.0  # a larger gain of the gyro is a wrong unit
_MINUTES_GAIN, _MINUTES_TOLERANCE = 0.6, 0.12  # 60 minutes read as 0.60 degrees
_SOUND_GRAVITY, _SOUND_GAIN = 0.6, 0.15  # the vertical bias in m/s² and gain error of a sound IMU


def announce(
    notices: NoticeBoard, outcome: Outcome, builder: FilterBuilder, state: FilterState, delay: float
) -> None:
    """Post the notice for a confirmed fault. `delay` is the whole GNSS delay, in s."""
    name, changes, slot = outcome.hypothesis.name, outcome.changes, builder.layout.slot
    if name == MOUNTING:
        announce_slip(notices, changes)
    elif name == GYRO_BIAS_STEP:
        text = f"a gyro's zero has moved by {degrees(max(changes, key=abs)):+.2f}°/s, {_LEARNT}"
        notices.post("gyro-bias-changed", Level.WARNING, text, announce=True)
    elif name == ACCEL_BIAS_STEP and hypot(*changes[:2]) > _LARGEST_ZERO_STEP:
        text = (
            f"the IMU has tilted by {degrees(hypot(*changes[:2]) / STANDARD_GRAVITY):.1f}°, or its "
            "level accelerometers' zero has moved as much, which has been learnt; fasten it"
        )
        notices.post("mounting-changed", Level.WARNING, text, announce=True)
    elif name == ACCEL_BIAS_STEP:
        text = f"an accelerometer's zero has moved by {max(changes, key=abs):+.2f} m/s², {_LEARNT}"
        notices.post("accel-bias-changed", Level.WARNING, text, announce=True)
    elif name == GYRO_GAIN:
        _announce_gyro_gain(notices, 1.0 / (1.0 + state.x[slot(GYRO_SCALE_Z)]))
    elif name == ACCEL_GAIN:
        _announce_gain(notices, builder, state)
    elif name == SWAY:
        text = (
            "the IMU feels motion that the antenna does not, as in a swaying cab, so it is given "
            "less weight and outages are worse; fix it to the chassis if you can"
        )
        notices.post("imu-sways", Level.INFO, text)
    elif name == DELAY:
        announce_delay(notices, delay)
    elif name == CLOCK_STEP:
        text = (
            f"all stamps jumped {changes[0]:.1f} s ahead while the vehicle moved on unbroken, so "
            "the clock was stepped: leaving that time out; make the time service slew instead"
        )
        notices.clear("imu-gap")
        notices.post("clock-stepped", Level.WARNING, text, announce=True)


def announce_delay(notices: NoticeBoard, delay: float, *, is_growing: bool = False) -> None:
    """Post the whole GNSS delay in s. One that keeps growing is announced only once."""
    remedy = (
        "look for a backlog in the driver"
        if is_growing
        else f"add {delay:.2f} to gnss_clock_offset"
    )
    text = (
        f"fixes are stamped {abs(delay):.2f} s {'after' if delay > 0.0 else 'before'} the IMU "
        f"feels the same motion{', and that is growing' if is_growing else ''}: correcting that; "
        f"stamp them at the time of measurement, or {remedy}"
    )
    level = Level.WARNING if abs(delay) > _USUAL_DELAY else Level.INFO
    notices.post("gnss-delay", level, text, announce=not is_growing)


def announce_slip(notices: NoticeBoard, changes: tuple[float, ...]) -> None:
    """Post that the IMU has turned by this roll, pitch and yaw."""
    roll, pitch, yaw = (f"{degrees(change):+.1f}°" for change in changes)
    text = (
        f"the IMU's mounting has changed by {roll} in roll, {pitch} in pitch and {yaw} in yaw, "
        "which has been learnt; fasten it, and if it stays so, update imu_mount_rpy"
    )
    notices.post("mounting-changed", Level.WARNING, text, announce=True)


def _announce_gyro_gain(notices: NoticeBoard, gain: float) -> None:
    """A gain so large that the readings were taken for degrees is given for the raw ones."""
    is_rad = notices.stands("gyro-in-degrees") and degrees(gain) < _LARGEST_RANGE_ERROR
    if is_rad:
        notices.clear("gyro-in-degrees")
    text = (
        f"the gyro reads {degrees(gain) if is_rad else gain:.3g} times the turns of the GNSS track"
        f"{', not degrees per second' if is_rad else ''}: correcting that; check the range that "
        "its driver assumes"
    )
    notices.post("gyro-scale", Level.WARNING, text, announce=True)


def _announce_gain(notices: NoticeBoard, builder: FilterBuilder, state: FilterState) -> None:
    """Gravity tells which side is wrong, where there is an accelerometer that feels it."""
    slot, setup = builder.layout.slot, builder.setup
    gain = 1.0 + state.x[slot(ACCEL_SCALE_X)]
    is_minutes = abs(gain - _MINUTES_GAIN) < _MINUTES_TOLERANCE
    feels_gravity = setup.has_vertical_accel and abs(state.x[slot(ACCEL_BIAS[2])]) < _SOUND_GRAVITY
    # A receiver measures its velocity apart from its coordinates, so that vouches for the track.
    has_velocity = state.shared.is_fresh(FIX_VELOCITY)
    if abs(gain - 1.0) < _SOUND_GAIN:
        notices.clear("fix-scale")
        notices.clear("accel-scale")
    elif not has_velocity and (is_minutes or (feels_gravity and gain < 1.0)):
        hint = "as when NMEA's minutes are taken for decimals; " if is_minutes else ""
        text = (
            f"the track of the fixes is {gain:.2g} times as long as the accelerometers feel it, "
            f"{hint}check how the driver turns the receiver's coordinates into degrees, and the "
            "accelerometers' range"
        )
        notices.post("fix-scale", Level.ERROR, text)
    else:
        text = (
            f"the level accelerometers read {1.0 / gain:.2g} times the acceleration of the GNSS "
            "track: correcting that; check the range that their driver assumes"
        )
        notices.post("accel-scale", Level.WARNING, text, announce=True)
