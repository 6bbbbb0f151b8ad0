"""What a GNSS receiver measures. Its error model, its aids and their monitors refer to these."""

from __future__ import annotations

from functools import partial

from ..ekf.source import Quantity, Source
from ..samples import Fix, GnssVelocity

_of_gnss = partial(Source, sensor="gnss", is_scored=True)

FIX = _of_gnss("fix", Quantity.POSITION, Fix, fault_prior=0.1)
ALTITUDE = _of_gnss("altitude", sample=Fix, fault_prior=0.1)
FIX_VELOCITY = _of_gnss(
    "fix_velocity", Quantity.VELOCITY, GnssVelocity, alarm_sigmas=2.7, fault_prior=1e-3
)
CLIMB_RATE = _of_gnss("climb_rate", sample=GnssVelocity, fault_prior=1e-3)
GNSS = FIX, ALTITUDE, FIX_VELOCITY, CLIMB_RATE

TRACK = Source("track")
"""The recent travel of the fixes against the filter's. It is only compared, and never fused."""
