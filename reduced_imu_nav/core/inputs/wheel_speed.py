"""The input `wheel_speed`."""

from __future__ import annotations

from dataclasses import dataclass
from math import nan

from ..notices import Level
from ..parameter_declaration import switch, text
from ..samples import WheelSpeed
from .declaration import Input, NoticeText

_FASTEST = 150.0  # m/s


@dataclass(frozen=True, kw_only=True)
class WheelSpeedParameters:
    """Wheel speed."""

    use_wheel_speed: bool = switch(True, "Use wheel speed where there is any.")
    wheel_speed_topic: str = text("", "A bag's wheel speed topic.")


def _screen(sample: WheelSpeed, _parameters: object) -> WheelSpeed | None:
    stamp, speed, speed_sd = sample
    if not abs(speed) < _FASTEST:
        return None
    return WheelSpeed(stamp, speed, speed_sd if 1e-6 < speed_sd < _FASTEST else nan)


WHEEL_SPEED = Input(
    name="wheel_speed",
    meaning="wheel speed",
    sample_type=WheelSpeed,
    topic="wheel_speed",
    screen=_screen,
    clock_notice=NoticeText(
        "wheel-speed-clock",
        Level.WARNING,
        "wheel_speed is stamped {offset:+.12g} s from the IMU's clock: correcting by the time of "
        "arrival; stamp both on one clock",
    ),
    stopped_notice=NoticeText(
        "wheel-speed-stopped",
        Level.WARNING,
        "wheel_speed has stopped: going on without it; check its driver",
    ),
    distrusted_notice=NoticeText(
        "wheel-speed-distrusted",
        Level.WARNING,
        "wheel speed disagrees with the other sensors, and is left out while that lasts; it must "
        "be prompt and in m/s: mend the sensor, or set use_wheel_speed:=false",
    ),
    variant_label="wheel",
)
