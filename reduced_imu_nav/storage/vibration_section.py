"""The vibration signature in a calibration or state file.

A table is rounded to multiples of its `step`, and its `data` are those as signed bytes, row by row,
compressed by zlib and in base64. zlib's checksum shows damage.
"""

from __future__ import annotations

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.adaptation.hum import BINS
from ..core.adaptation.saved_vibration import SavedVibration
from ..core.adaptation.vibration_signature import LAGS, Signature, class_of, speed_of
from .own_file import Content, OwnFile

SECTION = "vibration"
_LEVELS = 31  # to each side of zero, at which rounding adds far less than a signature's own noise
_LEAST_EXCESS = 0.1  # of a hum, which is stored as its logarithm
_SCALARS = ("strength", "reference_strength", "imu_rate")
_CHANNELS = (3, 4, 6)
_LARGEST, _LARGEST_HUM_STEP, _SMALLEST = 1e6, 0.5, 1e-9


def vibration_section(saved: SavedVibration) -> dict[str, Any]:
    """Return the section to write. The numbers come last, so that a file cut short is noticed."""
    return {
        "signature": {
            f"{speed_of(key):.3g}": _packed(part) for key, part in saved.signature.by_speed
        },
        "log_hum": _packed(np.log(np.maximum(saved.hum, _LEAST_EXCESS))),
        **{name: round(float(getattr(saved, name)), 3) for name in _SCALARS},
        "channels": len(saved.hum),
    }


def read_vibration(file: OwnFile, content: Content) -> SavedVibration | None:
    """Return what the section holds; None if there is none, as in version 1."""
    entries = [keys[1:] for keys in content if keys[:1] == (SECTION,) and content[keys] != ""]
    if not entries:
        return None
    channels = file.number(content, SECTION, "channels")
    if channels not in _CHANNELS:
        raise file.damaged(SECTION, "channels")
    speeds = dict.fromkeys(keys[1] for keys in entries if len(keys) > 1 and keys[0] == "signature")
    by_speed = []
    for speed in speeds:
        keys = SECTION, "signature", speed
        part = _unpacked(file, content, keys, (int(channels) ** 2, LAGS), _LARGEST)
        try:
            key = class_of(float(speed))
        except (ValueError, OverflowError):
            raise file.damaged(*keys) from None
        if not part.any():
            raise file.damaged(*keys)
        by_speed.append((key, part.astype(np.float32)))
    if not by_speed:
        raise file.damaged(SECTION, "signature")
    strength, reference_strength, imu_rate = (
        _within(file, content, (SECTION, name), 0.0, _LARGEST) for name in _SCALARS
    )
    hum = _unpacked(file, content, (SECTION, "log_hum"), (int(channels), BINS), _LARGEST_HUM_STEP)
    return SavedVibration(
        Signature(tuple(by_speed)), strength, reference_strength, np.exp(hum), imu_rate
    )


def _packed(table: NDArray[Any]) -> dict[str, Any]:
    step = float(f"{max(_SMALLEST, float(abs(table).max()) / _LEVELS):.3g}")
    levels = np.round(table / step).astype(np.int8)
    return {"step": step, "data": base64.b64encode(zlib.compress(levels.tobytes())).decode()}


def _unpacked(
    file: OwnFile, content: Content, keys: tuple[str, ...], shape: tuple[int, int], largest: float
) -> NDArray[np.float64]:
    step = _within(file, content, (*keys, "step"), _SMALLEST, largest)
    inflater, size = zlib.decompressobj(), shape[0] * shape[1]
    try:
        levels = inflater.decompress(base64.b64decode(content[(*keys, "data")]), size + 1)
    except (KeyError, TypeError, ValueError, zlib.error):
        levels = b""
    if len(levels) != size or not inflater.eof:
        raise file.damaged(*keys, "data")
    return step * np.frombuffer(levels, np.int8).reshape(shape).astype(np.float64)


def _within(
    file: OwnFile, content: Content, keys: tuple[str, ...], least: float, most: float
) -> float:
    number = file.number(content, *keys)
    if not least <= number <= most:
        raise file.damaged(*keys)
    return number
