"""The one record that every aid keeps, after PX4's EKF2. Gates and diagnostics read it."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from ..geometry.clipping import clipped
from ..samples import new_tuple

_OUTAGE_S, _FORGET_S = 5.0, 15.0  # the silences that end an agreement, and a run of outliers
_FILTER_S = 2.0  # the time constant of the filtered test ratio
_SHORTEST_TIMEOUT_S, _LONGEST_TIMEOUT_S = 1.4, 10.0
_LARGEST_FILTERED = 4.0  # so that one wild measurement is soon forgotten


class AidStatus(NamedTuple):
    """How one aid's measurements agree with the filter. Times are seconds since that started.

    Attributes
    ----------
    innovation, variance
        Measured minus predicted, as east + i north if horizontal, and its variance on each axis.
    test_ratio
        The squared innovation over that at the gate: a gated aid rejects what is above 1.
    filtered_test_ratio
        Its recent mean, with the innovation's sign. Noise cancels in it, and a bias stays.
    agreed_for
        How long measurements have been fused without an outage.
    rejected_since
        When the present run of outliers began. Infinite if there is none.
    """

    innovation: complex = 0.0
    variance: float = inf
    test_ratio: float = 0.0
    filtered_test_ratio: complex = 0.0
    last_seen: float = -inf
    last_fused: float = -inf
    agreed_for: float = 0.0
    rejected_since: float = inf

    @property
    def is_rejected(self) -> bool:
        """Whether the last measurement was left out."""
        return self.rejected_since < inf

    def after(
        self,
        time: float,
        innovation: complex,
        variance: float,
        test_ratio: float,
        is_fused: bool,
        is_outlier: bool = False,
    ) -> AidStatus:
        """Return the record after one more measurement.

        One that is neither fused nor an outlier fits the filter, but its source is excluded.
        """
        _, _, _, filtered, last_seen, last_fused, agreed_for, rejected_since = self
        silence = time - last_seen
        if is_fused and last_fused < last_seen and rejected_since == inf:
            filtered = 0.0  # The bias built up while the source could not correct the filter.
        signed = innovation * (clipped(test_ratio, _LARGEST_FILTERED) / (abs(innovation) or 1.0))
        filtered = signed + (filtered - signed) * (_FILTER_S / (_FILTER_S + silence))
        if is_fused:
            gap = time - last_fused
            agreed_for = agreed_for + gap if gap < _OUTAGE_S else 0.0
            last_fused, rejected_since = time, inf
        else:
            agreed_for = agreed_for if silence < _OUTAGE_S else 0.0
            rejected_since = min(time, rejected_since) if silence < _FORGET_S else time
            rejected_since = rejected_since if is_outlier else inf
        return new_tuple(
            AidStatus,
            (
                innovation,
                variance,
                test_ratio,
                filtered,
                time,
                last_fused,
                agreed_for,
                rejected_since,
            ),
        )

    def has_timed_out(self, time: float) -> bool:
        """Say whether rejections have lasted so long that the filter is the likelier fault.

        A filter that has long agreed with its input holds out longer than one fresh from an outage.
        """
        timeout = min(_LONGEST_TIMEOUT_S, max(_SHORTEST_TIMEOUT_S, 0.5 * self.agreed_for))
        return time - self.rejected_since >= timeout and time - self.last_seen < _FORGET_S


UNTRIED = AidStatus()
