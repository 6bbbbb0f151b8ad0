"""The running node: its cost beside a bare rclpy node, and its endurance at 400 Hz."""

import sys
import time
from collections.abc import Iterator
from itertools import islice

import numpy as np
from measuring import HERE, Command, Figure, Settings, cpu_seconds, megabytes
from rig import Rig

from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.recordings.recording import Arrival
from reduced_imu_nav.simulation import simulate

# The first part of a drive, in which the filter aligns, is played faster and not measured.
_WARM_UP, _WARM_UP_RATE = 30.0, 3.0
_FILLING = (
    120.0  # s, in which the history fills and the first simulated outages and signatures are made
)
_GNSS_MESSAGES_PER_SECOND = 10
_FLAT_MEGABYTES = 2.0


def against_bare_node(settings: Settings) -> Iterator[Figure]:
    imu_rate = 100.0
    stride = round(imu_rate / Parameters().output_rate)
    commands: dict[str, Command] = {
        "nav_node": ["nav_node"],
        "bare node": [sys.executable, HERE / "bare_node.py", str(stride)],
    }
    loads, tails = [], []
    for name, command in commands.items():
        with Rig(command) as rig:
            arrivals = _warm_up(rig, imu_rate, _WARM_UP, settings.live_seconds, _WARM_UP_RATE)
            cpu, start = cpu_seconds(rig.process.pid), time.monotonic()
            rig.feed(arrivals)
            loads.append((cpu_seconds(rig.process.pid) - cpu) / (time.monotonic() - start))
            rig.idle(0.5)
        middle, tail = 1e3 * np.percentile(rig.latencies, [50, 99])
        tails.append(tail)
        yield Figure(f"{name}: CPU, of one core", 100 * loads[-1], "%")
        yield Figure(f"{name}: median latency of {len(rig.latencies)} answers", middle, "ms")
        yield Figure(f"{name}: 99th percentile", tail, "ms")
    yield Figure("CPU ratio", loads[0] / loads[1], at_most=1.5)
    yield Figure("99th percentile above the bare node's", tails[0] - tails[1], "ms", 1.0)


def endurance(settings: Settings) -> Iterator[Figure]:
    imu_rate, diagnostics = 400.0, []
    with Rig(["nav_node"]) as rig:
        rig.listen("diagnostic_msgs/msg/DiagnosticArray", "/diagnostics", diagnostics.append)
        arrivals = _warm_up(rig, imu_rate, _FILLING, settings.endurance_seconds, 1.0)
        before = megabytes(rig.process.pid)
        rig.feed(arrivals)
        rig.idle(3.0)
        after = megabytes(rig.process.pid)
    values = {pair.key: pair.value for pair in diagnostics[-1].status[0].values}
    expected = round(settings.endurance_seconds * Parameters().output_rate)
    lost = rig.imu_count - int(values["count.imu"])
    yield Figure(f"IMU samples lost, of {rig.imu_count} (simulated)", lost, at_most=0)
    yield Figure(f"Odometry messages missing, of {expected}", expected - len(rig.latencies), "", 0)
    yield Figure("memory after the warm-up", before, "MB")
    yield Figure("growth until the end", after - before, "MB", _FLAT_MEGABYTES)


def _warm_up(
    rig: Rig, imu_rate: float, start: float, seconds: float, rate: float
) -> Iterator[Arrival]:
    """Play the first `start` seconds of a drive, and return the `seconds` that follow."""
    arrivals = simulate(duration=start + seconds, imu_rate=imu_rate, gnss_latency=0.1).arrivals()
    rig.wait_until_matched()
    rig.feed(islice(arrivals, round(start * (imu_rate + _GNSS_MESSAGES_PER_SECOND))), rate)
    rig.idle(0.5)
    rig.latencies.clear()
    return arrivals
