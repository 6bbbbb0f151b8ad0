"""The inputs `fix` and `fix_velocity`, which screening/gnss/ checks against each other."""

from __future__ import annotations

from dataclasses import dataclass

from ..notices import Level
from ..parameter_declaration import switch, text
from ..samples import Fix, GnssVelocity
from .declaration import Input, NoticeText

# This is longer than most tunnels, and than a receiver's cold start.
_LONGEST_OUTAGE_S = 60
_CLOCK_NOTICE = NoticeText(
    "gnss-clock",
    Level.WARNING,
    "{name} is stamped {offset:+.12g} s from the IMU's clock: correcting that; "
    "set gnss_clock_offset:={offset:.12g} to declare it",
)


@dataclass(frozen=True, kw_only=True)
class FixVelocityParameters:
    """GNSS velocity."""

    use_fix_velocity: bool = switch(True, "Use GNSS velocity where there is any.")
    fix_velocity_topic: str = text("", "A bag's GNSS velocity topic.")
    fix_velocity_axes: str = text(
        "auto",
        "Axes of the GNSS velocity. auto: told by the track of the fixes.",
        choices=("auto", "ENU", "NED"),
    )


FIX = Input(
    name="fix",
    meaning="fixes",
    sample_type=Fix,
    topic="fix",
    is_required=True,
    is_from_gnss=True,
    has_mounting=True,
    clock_notice=_CLOCK_NOTICE,
    missing_notice=NoticeText(
        "fix-missing", Level.WARNING, "no fix has arrived; check fix_topic, or the remapping of fix"
    ),
    stopped_notice=NoticeText(
        "fix-stopped",
        Level.WARNING,
        f"no fix has arrived for {_LONGEST_OUTAGE_S} s or more: dead reckoning; unless the sky is "
        "hidden, check the receiver's driver",
    ),
    longest_silence=_LONGEST_OUTAGE_S,
)
FIX_VELOCITY = Input(
    name="fix_velocity",
    meaning="GNSS velocity",
    sample_type=GnssVelocity,
    topic="fix_velocity",
    is_from_gnss=True,
    clock_notice=_CLOCK_NOTICE,
    stopped_notice=NoticeText(
        "fix-velocity-stopped",
        Level.WARNING,
        "fix_velocity has stopped while fixes go on; check the receiver's driver",
    ),
)
