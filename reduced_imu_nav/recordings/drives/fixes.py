"""From rows as receivers and loggers give them to fixes with sigmas and east and north velocity."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import isnan

import numpy as np

from ...core.samples import NS_PER_S
from ..tables.feed import Block
from .layout import RECEIVER

AT = {column.name: at for at, column in enumerate(RECEIVER.columns)}
_SD_PER_HDOP = 1.6  # m
# Receivers give no course at rest. This is in m/s, and the noise of a speed of 0 stays under it.
_AT_REST = 0.3
_PARKED_STEP = 3 * NS_PER_S // 2


def is_place(lat: float, lon: float) -> bool:
    """Say whether coordinates in degrees are in range, and not the zeros of a missing fix."""
    return abs(lat) <= 90.0 and abs(lon) <= 360.0 and bool(lat or lon)


def completed(block: Block) -> Block:
    """Return the columns of GNSS, then the horizontal sigma of the velocity, then the status."""
    given = dict(zip(AT, np.array(block.columns), strict=True))

    def first_given(*columns: np.ndarray) -> np.ndarray:
        return np.select([~np.isnan(column) for column in columns], columns, np.nan)

    with np.errstate(all="ignore"):
        horizontal = first_given(given["h_acc"], _SD_PER_HDOP * given["hdop"])
        for axis, other in (("e", horizontal), ("n", horizontal), ("u", horizontal * np.nan)):
            name = f"std_{axis}"
            given[name] = first_given(given[name], np.sqrt(given[f"var_{axis}"]), other)
        # Phones mark what they do not know with -1, or by leaving it and its accuracy at 0.
        speed, course, speed_sd = given["speed"], given["course"], given["std_speed"]
        unknown = (speed < 0.0) | (speed_sd < 0.0) | ((speed == 0.0) & (speed_sd == 0.0))
        velocity = speed * 1j * np.exp(-1j * np.radians(np.where(course == -1.0, np.nan, course)))
        velocity[np.isnan(velocity) & (speed < _AT_REST)] = 0.0
        velocity[unknown] = complex(np.nan, np.nan)
    given["ve"] = first_given(given["ve"], velocity.real)
    given["vn"] = first_given(given["vn"], velocity.imag)
    given["ve"][(given["velocity_valid"] == 0.0) | (given["nav_sat_status"] == -1.0)] = np.nan
    given["nav_sat_status"] = np.nan_to_num(given["nav_sat_status"]).clip(-2, 2).astype(int)
    names = (*list(AT)[: AT["vu"] + 1], "std_speed", "nav_sat_status")
    return block._replace(columns=[given[name].tolist() for name in names])


def without_repeats(blocks: Iterable[Block], key: list[int], speed: int | None) -> Iterator[Block]:
    """Yield the rows on which the `key` columns are new, from a table that a faster sensor fills.

    A vehicle at rest gives the same values again, so those count every so often, unless the
    column `speed` shows that they are stale.
    """
    last, last_stamp = None, 0
    for block in blocks:
        kept = []
        values = zip(*(block.columns[at] for at in key), strict=True)
        for row, (stamp, value) in enumerate(zip(block.stamps, values, strict=True)):
            is_due = value == last and abs(stamp - last_stamp) > _PARKED_STEP
            is_due = is_due and not (speed is not None and block.columns[speed][row] > _AT_REST)
            kept.append(is_due or (value != last and not any(map(isnan, value))))
            if kept[-1]:
                last, last_stamp = value, stamp
        if any(kept):
            yield block.only(kept)
