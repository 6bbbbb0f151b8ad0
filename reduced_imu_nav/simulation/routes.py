"""The named scenarios and their routes."""

from __future__ import annotations

from math import pi, sqrt

import numpy as np

from .manoeuvres import (
    Script,
    accelerate,
    brake,
    cruise,
    length,
    park,
    reverse,
    three_point_turn,
    turn,
)
from .scenario import Scenario

_JUNCTION_SPEED = 5.0


def traffic(rng: np.random.Generator, duration: float) -> Script:
    """Return a start from a parking place, then streets, bends, junctions and stops at random."""
    script, speed = park(10.0), 0.0
    planned = length(script)
    while planned < duration:
        cruising = rng.uniform(9.0, 22.0)
        bend = rng.uniform(-0.7, 0.7)
        street = accelerate(cruising, (cruising - speed) / rng.uniform(1.0, 1.6))
        street += cruise(rng.uniform(3.0, 12.0))
        street += turn(bend, max(3.0, abs(bend) * cruising / rng.uniform(0.8, 1.6)))
        street += cruise(rng.uniform(3.0, 12.0))
        if rng.random() < 0.35:
            speed = 0.0
            street += brake(cruising / rng.uniform(1.2, 2.0)) + park(rng.uniform(4.0, 20.0))
        else:
            speed = _JUNCTION_SPEED
            street += accelerate(speed, (cruising - speed) / rng.uniform(1.2, 2.0))
            street += turn(float(rng.choice([-pi / 2, pi / 2])), rng.uniform(4.5, 6.5))
        script += street
        planned += length(street)
    return script


def _street(metres: float, cruising: float, before: float, after: float) -> Script:
    """Cover `metres` in a line between two speeds, changing speed at 1 m/s²."""
    cruising = min(cruising, sqrt(metres + 0.5 * (before**2 + after**2)) - 1.0)
    level = metres - cruising**2 + 0.5 * (before**2 + after**2)
    speeding_up = accelerate(cruising, cruising - before)
    return speeding_up + cruise(level / cruising) + accelerate(after, cruising - after)


def _paper_route() -> Script:
    """Go 3 km north through a suburb and back by a main road 500 m to the east."""
    left, right, stop = pi / 2, -pi / 2, 0.0
    streets = [
        (560, 12, right),
        (170, 11, left),
        (520, 12, stop),
        (480, 12, left),
        (170, 11, right),
        (660, 14, stop),
        (640, 12, right),
        (440, 12, right),
        (1500, 25, stop),
        (820, 17, right),
        (200, 11, left),
        (520, 12, stop),
    ]
    script, speed = park(30.0), 0.0
    for metres, cruising, corner in streets:
        at_end = _JUNCTION_SPEED if corner else 0.0
        script += _street(metres, cruising, speed, at_end)
        script += turn(corner, 8.0) if corner else park(20.0)
        speed = at_end
    return script


def _car_park_route() -> Script:
    aisle = accelerate(4.0, 4.0) + cruise(6.0) + turn(pi / 2, 5.0) + cruise(6.0) + brake(4.0)
    lap = aisle + park(3.0) + three_point_turn() + aisle + park(3.0) + reverse(4.0) + park(5.0)
    return park(10.0) + reverse(3.0) + park(2.0) + 2 * lap


def _field_route() -> Script:
    """Work four rows of 100 m at a steady 2 m/s, with a turn on each headland."""
    rows = (cruise(50.0) + turn(pi * (-1) ** row, 10.0) for row in range(4))
    return sum(rows, park(10.0) + accelerate(2.0, 2.0))


SCENARIOS = {
    "hills": Scenario(),
    "flat": Scenario(terrain="flat"),
    "parked": Scenario(script=park(60.0)),
    "car_park": Scenario(script=_car_park_route()),
    "tractor": Scenario(
        script=_field_route(),
        heading=0.0,
        terrain="field",
        crab=0.3,
        antenna_offset=(1.0, 0.0, 3.0),
        gnss_rate=10.0,
        gnss_sd=0.01,
        gnss_velocity_sd=0.03,
    ),
    "paper": Scenario(
        script=_paper_route(),
        heading=pi / 2,
        terrain="paper",
        imu="crista",
        gnss_rate=1.0,
        outages=[(90.0 + 65.0 * i, 30.0) for i in range(10)],
    ),
}
