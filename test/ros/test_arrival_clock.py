"""The time of arrival under the middlewares that give none."""

import pytest

from reduced_imu_nav.ros.arrival_clock import ArrivalClock

MS = 1_000_000
START = 10**18


def waits_ms(received, sender_lead, stall):
    """Return how long each message of a 100 Hz sensor seems to wait, with a stall at the 50th."""
    clock, waits, free_at = ArrivalClock(START), [], START
    for count in range(1, 100):
        arrival = START + count * 10 * MS
        if free_at <= arrival:
            clock.empty_at = free_at
        taken = max(free_at, arrival + MS // 10)
        found = clock.arrival(arrival + sender_lead * MS, received(arrival, taken), taken)
        waits.append((taken - found) / MS)
        free_at = taken + (stall if count == 50 else 1) * MS
    return waits


@pytest.mark.parametrize("sender_lead", [0, -400, 400])
@pytest.mark.parametrize(
    "received",
    [lambda arrival, taken: arrival, lambda arrival, taken: 0, lambda arrival, taken: taken + 5],
    ids=["Fast DDS", "Cyclone on Humble", "Cyclone on Jazzy"],
)
def test_a_backlog_is_seen_and_the_senders_clock_is_none(received, sender_lead):
    waits = waits_ms(received, sender_lead, stall=400)
    assert max(waits[:50]) < 11
    assert waits[50] == pytest.approx(390, abs=11)
    assert waits[-1] < 11
