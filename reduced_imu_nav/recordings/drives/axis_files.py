"""A file for each sensor with the columns x, y and z, as Sensor Logger and other apps save them."""

from __future__ import annotations

import re
from contextlib import suppress
from itertools import islice
from math import hypot, isnan, nan
from pathlib import Path

from ...core.errors import RecordingError
from ..tables.cells import read_numbers
from ..tables.choices import Choice
from ..tables.header import Column, Place, name_key
from ..tables.sheet import Sheet
from ..tables.text import text_blocks
from .file_names import folder_entries
from .layout import ACCEL, GRAVITY, GYRO

AXES = tuple(Column(f"{axis} {axis}_axis", {}) for axis in "xyz")
_OTHER_SENSOR = re.compile("mag|orient|compass|euler|vector|watch|wrist|headphone|pos")
_BY_NAME = (("grav", GRAVITY), ("acc", ACCEL), ("gyr", GYRO))
_GRAVITY_SIZES, _LARGEST_RATE = (8.0, 12.0), 0.7


def axis_choices(sheet: Sheet) -> list[Choice]:
    """Tell the sensor by the file's name, else by the unit, else by the size of the first rows."""
    places, name = _axes(sheet), sheet.path.stem.lower()
    if not places or _OTHER_SENSOR.search(name):
        return []
    unit, size = name_key(places[0].unit), _usual(list(map(hypot, *_values(sheet, places))))
    layouts = [layout for word, layout in _BY_NAME if word in name]
    layouts += [layout for layout in (ACCEL, GYRO) if unit in layout.columns[0].units]
    if not unit:
        layouts += [ACCEL] * (_GRAVITY_SIZES[0] < size < _GRAVITY_SIZES[1])
        layouts += [GYRO] * (size < _LARGEST_RATE)
    if not layouts:
        return []
    is_sensor_logger = sheet.header.has("seconds_elapsed")
    sign = -1.0 if is_sensor_logger and layouts[0] is not GYRO and _is_apples(sheet.path) else 1.0
    return [
        Choice(column.name, "", sign, str(place.position + 1), "", "")
        for column, place in zip(layouts[0].columns, places, strict=True)
    ]


def _axes(sheet: Sheet) -> list[Place]:
    places = [place for axis in AXES for place in sheet.header.places(axis)[:1]]
    return places if len(places) == len(AXES) else []


def _values(sheet: Sheet, places: list[Place]) -> list[list[float]]:
    return [read_numbers(sheet.preview(place.position), ".")[0] for place in places]


def _usual(values: list[float]) -> float:
    """Return the median of those that are numbers, or NaN."""
    known = sorted(value for value in values if not isnan(value))
    return known[len(known) // 2] if known else nan


def _is_apples(path: Path) -> bool:
    """Say whether Sensor Logger's accelerations have the sign of iOS, which it can standardise."""
    beside = {name_key(entry.stem): entry for entry in folder_entries(path.parent)}
    with suppress(KeyError, RecordingError):
        text = "".join(text for text, _ in islice(text_blocks(beside["metadata"]), 2))
        words = set(map(name_key, re.split(r"\W+", text)))
        if words & {"ios", "android"}:
            return "ios" in words and "true" not in words
    with suppress(KeyError, RecordingError, ValueError):
        # A phone in a vehicle lies face up or stands upright. Only Android has TotalAcceleration.
        gravity = Sheet(beside["gravity"], AXES)
        _, y, z = map(_usual, _values(gravity, _axes(gravity)))
        return y + z < 0.0 and "totalacceleration" not in beside
    return False
