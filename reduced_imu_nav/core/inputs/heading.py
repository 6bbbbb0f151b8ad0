"""The input `heading`, as a receiver with two antennas gives it."""

from __future__ import annotations

from dataclasses import dataclass
from math import isfinite

from ..notices import Level
from ..parameter_declaration import number, switch, text
from ..samples import Heading
from .declaration import Input, NoticeText

# These are in rad. A u-blox receiver marks an invalid heading by a huge sigma.
_SMALLEST_YAW_SD, _LARGEST_YAW_SD = 0.002, 0.5


@dataclass(frozen=True, kw_only=True)
class HeadingParameters:
    """Heading."""

    use_heading: bool = switch(True, "Use the input `heading` where there is any.")
    heading_topic: str = text("", "A bag's heading topic. Empty: only one that is named `heading`.")
    heading_axes: str = text(
        "auto",
        "ENU: `heading` is 0 at east and anticlockwise. NED: 0 at north and clockwise. "
        "auto: ENU, until a turn shows otherwise.",
        choices=("auto", "ENU", "NED"),
    )
    heading_offset: float | None = number(
        None,
        "rad",
        (-6.3, 6.3),
        "The heading sensor's yaw in base_link. Unset: /tf_static or zero, and then learnt.",
    )
    heading_sd: float = number(0.02, "rad", (1e-4, 0.5), "Sigma of a heading that comes with none.")


def _screen(sample: Heading, parameters: HeadingParameters) -> Heading | None:
    stamp, yaw, yaw_sd = sample
    if not isfinite(yaw) or yaw_sd > _LARGEST_YAW_SD:
        return None
    is_given = yaw_sd > 0.0
    return Heading(stamp, yaw, max(_SMALLEST_YAW_SD, yaw_sd) if is_given else parameters.heading_sd)


HEADING = Input(
    name="heading",
    meaning="heading",
    sample_type=Heading,
    topic="heading",
    is_from_gnss=True,
    has_mounting=True,
    screen=_screen,
    invalid_notice=NoticeText(
        "heading-invalid",
        Level.INFO,
        "heading messages have no orientation, or a sigma over 0.5 rad, and are left out; unless "
        "the sky is hidden, check the receiver and its driver",
    ),
    distrusted_notice=NoticeText(
        "heading-distrusted",
        Level.WARNING,
        "the heading input disagrees with the gyro and the track, and is left out while that "
        "lasts; check the sensor and heading_sd, or set use_heading:=false",
    ),
    clock_notice=NoticeText(
        "heading-clock",
        Level.INFO,
        "heading is stamped {offset:+.12g} s from the IMU's clock: correcting that",
    ),
)
