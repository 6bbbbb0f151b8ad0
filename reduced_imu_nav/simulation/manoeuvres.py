"""What the driver does: a script of manoeuvres, and the speed and heading that it gives."""

from __future__ import annotations

from collections.abc import Sequence
from math import pi
from typing import NamedTuple

import numpy as np

from .signals import Array, integral

_EASING = 0.25  # Share of a manoeuvre that the pedal or the wheel takes to move, at each end.


class Manoeuvre(NamedTuple):
    """Reach `speed` (m/s; None keeps it) in `seconds`, turning left by `angle` (rad) meanwhile."""

    seconds: float
    speed: float | None = None
    angle: float = 0.0


Script = list[Manoeuvre]


def park(seconds: float) -> Script:
    """Stand still. A moving vehicle has to `brake` first."""
    return [Manoeuvre(seconds, 0.0)]


def accelerate(speed: float, seconds: float) -> Script:
    """Change to `speed` in m/s, negative for reverse."""
    return [Manoeuvre(seconds, speed)]


def cruise(seconds: float) -> Script:
    """Keep speed and heading."""
    return [Manoeuvre(seconds)]


def turn(angle: float, seconds: float) -> Script:
    """Turn left by `angle` in rad at constant speed."""
    return [Manoeuvre(seconds, None, angle)]


def brake(seconds: float) -> Script:
    """Come to a stop."""
    return accelerate(0.0, seconds)


def reverse(seconds: float, speed: float = 2.0) -> Script:
    """From a stop, back up in a line at `speed` for `seconds`, and stop again."""
    return accelerate(-speed, 2.5) + cruise(seconds) + brake(2.5)


def three_point_turn() -> Script:
    """From a stop, turn about in three legs, and stop again."""
    script = []
    for speed in (1.5, -1.5, 1.5):
        script += accelerate(speed, 2.0) + turn(pi / 3, 5.0) + brake(2.0) + park(1.0)
    return script


def length(script: Sequence[Manoeuvre]) -> float:
    """Return the seconds that a script takes."""
    return sum(manoeuvre.seconds for manoeuvre in script)


def follow(script: Sequence[Manoeuvre], start_speed: float, t: Array) -> tuple[Array, Array]:
    """Return the signed speed and the angle turned at times `t`, cruising outside the script."""
    speed = np.full(len(t), float(start_speed))
    turned = np.zeros(len(t))
    began, speed_before, turned_before, last = 0.0, start_speed, 0.0, 0
    for seconds, target, angle in script:
        first, last = np.searchsorted(t, [began, began + seconds])
        speed_after = speed_before if target is None else target
        progress = (t[first:last] - began) / seconds
        speed[first:last] = speed_before + (speed_after - speed_before) * _ease(progress)
        turned[first:last] = turned_before
        if angle:
            turned[first:last] += angle * _ease(_path_share(speed_before, speed_after, progress))
        began, speed_before, turned_before = began + seconds, speed_after, turned_before + angle
    speed[last:], turned[last:] = speed_before, turned_before
    return speed, turned


def _path_share(speed_before: float, speed_after: float, progress: Array) -> Array:
    """Return the share of a manoeuvre's path that is behind, since a car turns only as it rolls."""
    if speed_before == speed_after:
        return progress
    knots = np.linspace(0.0, 1.0, 20001)
    path = integral(np.abs(speed_before + (speed_after - speed_before) * _ease(knots)), 1.0)
    return np.asarray(np.interp(progress, knots, path / path[-1]))


def _ease(progress: Array) -> Array:
    """Go from 0 to 1 at a rate that rises as a half cosine, holds, and falls again."""
    near = np.minimum(progress, 1.0 - progress)
    rising = 0.5 * (near - _EASING / pi * np.sin(pi * near / _EASING))
    covered = np.where(near < _EASING, rising, near - 0.5 * _EASING) / (1.0 - _EASING)
    return np.where(progress < 0.5, covered, 1.0 - covered)
