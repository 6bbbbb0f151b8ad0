"""How wrong a receiver is, given what it claims."""

from __future__ import annotations

from math import hypot, isnan

from ...samples import Vec3

_WHITE_SHARE = 0.2  # of a fix's error is new at each epoch; the rest changes slowly
_WHITE_FLOOR = 0.02  # m: antenna sway and timing jitter, even with RTK
_UNREPORTED_SD, _LEAST_SD = 1.6, 0.005
_VERTICAL_RATIO = 2.0
_CODE_SD = 0.8  # m: what a solution without carrier phase really achieves


def reported_or_default(position_sd: Vec3) -> Vec3:
    """Return the receiver's sigmas, with typical ones where it gave none."""
    east, north, up = position_sd
    east = _UNREPORTED_SD if isnan(east) else max(east, _LEAST_SD)
    north = east if isnan(north) else max(north, _LEAST_SD)
    return east, north, _VERTICAL_RATIO * east if isnan(up) else max(up, _LEAST_SD)


def believable(reported: Vec3) -> Vec3:
    """Return the sigmas to act on: receivers leave multipath out, most of all from small claims."""
    east, north, up = reported
    claim = 0.5 * (east + north)
    doubt = max(1.2, min(4.0, _CODE_SD / claim))
    return east * doubt, north * doubt, up * doubt


def white_sd(slow_sd: float, noise_scale: float) -> float:
    """Return the sigma of the part of a fix's error that is new at each epoch."""
    return hypot(_WHITE_SHARE * slow_sd, _WHITE_FLOOR) * float(noise_scale**0.5)
