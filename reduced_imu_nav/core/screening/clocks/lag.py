"""Finds a GNSS clock offset that the order of arrival hides, from the turns of the vehicle."""

from __future__ import annotations

import numpy as np

from ...samples import NS_PER_S
from ..consistency.agreement import Agreement

_LAGS = np.arange(-45.0, 45.01, 0.25)
_SMALLEST_LAG = 2.5  # the filter mends less by itself
_FEWEST_WINDOWS = 15
_SMOOTHING = np.bartlett(15)[1:-1] / np.bartlett(15).sum()
_LEAST_TURNING = 0.03


def hidden_lag(agreement: Agreement, gyro_scale: float) -> float | None:
    """Return the seconds by which the track's turns follow the gyro's, if far from zero."""
    windows = [(w.stamp, w.track_rate) for w in agreement.windows if w.track_rate is not None]
    if len(windows) < _FEWEST_WINDOWS or len(agreement.blocks) < len(_SMOOTHING):
        return None
    now = agreement.blocks[-1].end
    t = np.array([(b.end - b.span // 2 - now) / NS_PER_S for b in agreement.blocks])
    gz = gyro_scale * np.convolve([b.gz for b in agreement.blocks], _SMOOTHING, "same")
    seen_at = np.array([(stamp - now) / NS_PER_S for stamp, _ in windows])
    seen = np.array([rate for _, rate in windows])

    felt_at = seen_at - _LAGS[:, None]
    known = (felt_at > t[0] + 2.0) & (felt_at < t[-1] - 2.0)
    counts = np.maximum(known.sum(axis=1, keepdims=True), 1)
    pair = np.stack([np.interp(felt_at, t, gz), np.broadcast_to(seen, felt_at.shape)]) * known
    felt, seen = (pair - pair.sum(axis=2, keepdims=True) / counts) * known
    energy = (felt**2 + seen**2).sum(axis=1)
    turning = (abs(felt) > _LEAST_TURNING) & (abs(seen) > _LEAST_TURNING)
    enough = (counts[:, 0] >= _FEWEST_WINDOWS) & (turning.sum(axis=1) >= 8)
    misfit = ((felt - seen) ** 2).sum(axis=1) / np.maximum(energy, 1e-9)

    best = int(np.argmin(np.where(enough, misfit, np.inf)))
    # One edge of a turn can fit a jump of the fixes, so both of its edges must be there.
    matched = np.where(abs(felt[best]) > _LEAST_TURNING, felt[best], 0.0)[known[best]]
    if not enough[best] or abs(np.diff(matched)).sum() < 1.7 * np.ptp(matched):
        return None
    # A regular route also fits itself one lap later, so the lag must beat every rival clearly.
    rivals = misfit[(abs(_LAGS - _LAGS[best]) > 4.0) & enough | (_LAGS == 0.0)]
    is_clear = misfit[best] < min(0.1, 0.25 * rivals.min())
    return float(_LAGS[best]) if is_clear and abs(_LAGS[best]) >= _SMALLEST_LAG else None
