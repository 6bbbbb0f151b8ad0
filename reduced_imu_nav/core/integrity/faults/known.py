"""What is known of the sensors' faults. It outlasts the restarts that keep the calibration."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...ekf.filter_state import FilterState
from ...estimate import Calibration
from ...samples import NS_PER_S


@dataclass
class KnownFaults:
    """Fault isolation fills this in.

    Attributes
    ----------
    delay
        What is taken off GNSS stamps, in ns.
    calibration
        The states that were found far from their prior, for a new filter to start from.
    trusted
        The last state after which the sources agreed for a whole replay window.
    """

    delay: int = 0
    calibration: Calibration = field(default_factory=dict)
    trusted: FilterState | None = None

    @property
    def delay_s(self) -> float:
        """The delay in seconds."""
        return self.delay / NS_PER_S
