"""What a GNSS receiver measures. Its error model, its aids and their monitors refer to these."""

from __future__ import annotations

from ..ekf.source import Quantity, Source
from ..samples import Fix, GnssVelocity

FIX = Source("fix", Quantity.POSITION, Fix)
ALTITUDE = Source("altitude", sample=Fix)
FIX_VELOCITY = Source("fix_velocity", Quantity.VELOCITY, GnssVelocity)
CLIMB_RATE = Source("climb_rate", sample=GnssVelocity)
