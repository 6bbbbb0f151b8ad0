"""Tell the units that a header does not name, by gravity and by the track of the fixes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from math import degrees, hypot, inf, log, radians

import numpy as np

from ...core.errors import RecordingError
from ...core.estimate import Array
from ...core.geometry.geodesy import STANDARD_GRAVITY
from ...core.notices import Level, NoticeBoard
from ...core.samples import NS_PER_S, Fix
from ...core.screening.gnss.legs import Leg, Legs
from ..tables.feed import Block
from ..tables.table import Table
from .fixes import is_place
from .layout import KNOT
from .sampler import Sampler

Unit = tuple[str, float]

SI_ACCELERATION = "m/s²", 1.0
_ACCELERATIONS = SI_ACCELERATION, ("g", STANDARD_GRAVITY), ("mg", STANDARD_GRAVITY / 1000)
_SPEEDS = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "kn": KNOT, "cm/s": 0.01, "mm/s": 0.001}
_COURSES = {"deg": 1.0, "rad": degrees(1.0)}
_GRAVITY_ROWS, _MOST_LEGS, _FEWEST_LEGS, _SHARPEST_TURNS = 3000, 600, 3, 20
# Knots and miles an hour differ by twice this.
_SPEED_TOLERANCE, _LOOSE_SPEED_TOLERANCE, _COURSE_TOLERANCE = 0.07, 0.25, radians(30.0)
_SMALLEST_TURN_RATE, _FULL_TURN = 0.02, 6.3
# The gyro over the track's rate of turn is 1 in rad/s and 57 in deg/s.
_DEGREES_FROM, _DEGREES_UNTIL = 8.0, 300.0


def unit_by_gravity(table: Table) -> Unit | None:
    """Return the unit in which a table's first three columns are as large as gravity, if any is."""
    sizes: Array = np.empty(0)
    with np.errstate(all="ignore"):
        for block in islice(table.blocks(quietly=True), _GRAVITY_ROWS):
            found = np.linalg.norm(block.columns[:3], axis=0)
            if len(sizes := np.append(sizes, found[np.isfinite(found)])) > _GRAVITY_ROWS:
                break
    if not len(sizes):
        return None
    low, usual, high = (float(np.sort(sizes)[len(sizes) * quarter // 4]) for quarter in (1, 2, 3))
    # Vibration without gravity can be as large as 1, but it is not steady.
    fits = (u for u in _ACCELERATIONS if abs(usual * u[1] / STANDARD_GRAVITY - 1.0) < 0.15)
    return next(fits, None) if high - low < 0.4 * usual else None


def travelled_legs(fixes: Iterable[Block]) -> list[Leg]:
    """Return the first legs of the track on which the vehicle moves."""

    def legs() -> Iterator[Leg | None]:
        track, latest = Legs(), None
        for block in fixes:
            for stamp, lat, lon in zip(block.stamps, *block.columns[:2], strict=True):
                if is_place(lat, lon) and stamp != latest:
                    latest = stamp
                    yield track.add_fix(Fix(stamp, lat, lon, 0.0))

    moving = (leg for leg in legs() if leg and leg.has_course)
    return sorted(islice(moving, _MOST_LEGS), key=lambda leg: leg.start)


def settle_rates(table: Table, first_column: int, legs: list[Leg]) -> None:
    """Take gyros to be in deg/s if they turn that much faster than the track."""
    joints = [(before, after) for before, after in pairwise(legs) if before.end == after.start]
    if len(joints) < _FEWEST_LEGS:
        return
    turns = np.angle([after.velocity / before.velocity for before, after in joints])
    turns *= [2 * NS_PER_S / (after.end - before.start) for before, after in joints]
    sampler = Sampler(table.blocks(quietly=True), range(first_column, first_column + 3))
    rates = np.nan_to_num(sampler.at([before.end for before, _ in joints]))
    rates -= np.median(rates, axis=1, keepdims=True)
    ratio, count = 0.0, min(_SHARPEST_TURNS, len(turns) // 8 + _FEWEST_LEGS)
    # Multipath fakes turns of the track, and vibration those of the gyros. Either lowers the ratio.
    for sizes in (abs(turns), np.linalg.norm(rates, axis=0)):
        sharpest = np.argsort(-sizes)[:count]
        if len(real := sharpest[abs(turns[sharpest]) > _SMALLEST_TURN_RATE]) >= _FEWEST_LEGS:
            ratio = max(ratio, hypot(*np.median(rates[:, real] / turns[real], axis=1)))
    if ratio > _DEGREES_UNTIL:
        raise RecordingError(
            f"{table.path} has rates of about {ratio:.1g} times the track's, so they are neither "
            "in rad/s nor in deg/s; give each gyro's factor to rad/s from the sensor's data sheet, "
            "as in --column 'gz=[1.33e-4]'"
        )
    if ratio > _DEGREES_FROM:
        table.set_unit(("gx", "gy", "gz"), "deg/s", radians(1.0))


def settle_speed(
    table: Table, name: str, values: Sampler, legs: list[Leg], notices: NoticeBoard
) -> None:
    """Give a speed the unit in which it is the track's, or leave it out if there is none."""
    ratios = abs(_at_middles(values, legs)) / np.abs([leg.velocity for leg in legs])
    if len(ratios := ratios[ratios > 0.0]) < _FEWEST_LEGS:
        return
    ratio = float(np.median(ratios))
    misfits = {unit: abs(log(ratio * factor)) for unit, factor in _SPEEDS.items()}
    best, second = sorted(misfits, key=misfits.__getitem__)[:2]
    loose = misfits[best] < _LOOSE_SPEED_TOLERANCE < misfits[second]
    if loose or misfits[best] < _SPEED_TOLERANCE:
        table.set_unit([name], best, _SPEEDS[best])
    else:
        finding = f"is {ratio:.3g} times the track's speed in m/s"
        _leave_out(table, name, finding, (best, second), notices)


def settle_course(table: Table, values: Sampler, legs: list[Leg], notices: NoticeBoard) -> None:
    """Give a course the unit in which it is the track's, or leave it out if there is none."""
    courses = _at_middles(values, legs)
    known = np.isfinite(courses) & (courses != -1.0)
    if known.sum() < _FEWEST_LEGS:
        return
    velocities = np.array([leg.velocity for leg in legs])[known]
    for unit, factor in _COURSES.items():
        errors = np.angle(velocities * -1j * np.exp(1j * np.radians(courses[known] * factor)))
        if np.percentile(abs(errors), 75) < _COURSE_TOLERANCE:
            table.set_unit(["course"], unit, factor)
            return
    _leave_out(table, "course", "is not the track's, clockwise from north", _COURSES, notices)


def settle_angles(table: Table, names: tuple[str, ...], column: int) -> None:
    """Take angles to be in degrees if the one in `column` is ever too large for radians."""
    angles = (angle for block in table.blocks(quietly=True) for angle in block.columns[column])
    if any(_FULL_TURN < abs(angle) < inf for angle in angles):
        table.set_unit(names, "deg", radians(1.0))


def _at_middles(values: Sampler, legs: list[Leg]) -> Array:
    middles = [(leg.start + leg.end) // 2 for leg in legs]
    return values.at(middles)[0] if legs else np.empty(0)


def _leave_out(
    table: Table, name: str, finding: str, candidates: Iterable[str], notices: NoticeBoard
) -> None:
    options = " or ".join(f"--column '{name}=[{unit}]'" for unit in candidates)
    notices.post(
        "csv-column-unused",
        Level.WARNING,
        f"{table.path.name}: {table.spelt(name, table.places.pop(name))} {finding}, so it is left "
        f"out; to use it, give {options}, or choose another with --column {name}=COLUMN",
    )
