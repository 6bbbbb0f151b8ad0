"""Tells the stop detector that a sensor's positions keep advancing, even at a crawl."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from ..ekf.filter_state import Shared

_LEAST_STRIDE, _STRIDE_SIGMAS = 0.05, 4.0  # m, and sigmas of a position
_SLOWEST, _SPARE_S = 0.1, 1.0  # m/s, s
_HOLD = 3.0  # times the last stride's duration, within which the next is due
_LARGEST_SPEED_RATIO = 4.0  # of two strides; beyond that one of them was a jump


class Strides(NamedTuple):
    """Where and when the last stride ended, and its velocity, as x + i y."""

    mark: complex = 0j
    marked_at: float = -inf
    velocity: complex = 0j

    def after(self, place: complex, sd: float, shared: Shared) -> Strides:
        """Take a position. Two strides that are alike rule out a stop."""
        length, seconds = _LEAST_STRIDE + _STRIDE_SIGMAS * sd, shared.time - self.marked_at
        if seconds > _SPARE_S + length / _SLOWEST:
            return Strides(place, shared.time)
        if abs(place - self.mark) < length:
            return self
        velocity = (place - self.mark) / seconds
        ratio = self.velocity / velocity
        is_alike = 1.0 / _LARGEST_SPEED_RATIO < abs(ratio) < _LARGEST_SPEED_RATIO
        if is_alike and ratio.real > 0.5 * abs(ratio):
            shared.moving_until = max(shared.moving_until, shared.time + _HOLD * seconds)
        return Strides(place, shared.time, velocity)


NO_STRIDES = Strides()
