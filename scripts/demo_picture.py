"""The demo's picture: the road from above, the tunnel's exit, and the error over time."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from reduced_imu_nav.core.estimate import Array

COLOURS, TRUTH, TUNNEL = ("#e8590c", "#1f6feb"), "#3b4252", "#d9dde3"


class Lap(NamedTuple):
    """Positions are east and north, and `tunnel` has the rows without GNSS."""

    title: str
    t: Array
    true: Array
    estimate: Array
    error: Array
    sigma: Array
    tunnel: Array


def draw(laps: list[Lap], path: Path) -> None:
    figure = Figure(figsize=(11.0, 3.9), dpi=100, constrained_layout=True)
    road, portal, errors = figure.subplots(1, 3, gridspec_kw={"width_ratios": [1, 1, 1.5]})
    first = laps[0]
    exit_place = first.true[first.tunnel[-1]]
    road.plot(*first.true[first.tunnel].T, color=TUNNEL, linewidth=10, label="Tunnel")
    road.plot(*first.true[0], "o", color=TRUTH, label="Start")
    errors.axvspan(*first.t[first.tunnel[[0, -1]]], color=TUNNEL)
    for lap, colour, width in zip(laps, COLOURS, (3.0, 1.3), strict=True):
        road.plot(*lap.estimate.T, color=colour, linewidth=width)
        end = lap.tunnel[-1]
        portal.plot(*(lap.estimate[lap.tunnel] - exit_place).T, "-o", color=colour, markevery=[-1])
        errors.plot(lap.t, lap.error, color=colour, label=f"{lap.title}: {lap.error[end]:.1f} m")
        errors.plot(lap.t, lap.sigma, ":", color=colour)
    true = first.true[first.tunnel] - exit_place
    portal.plot(*true.T, "--+", color=TRUTH, linewidth=1, markevery=[-1], ms=12, label="Truth")
    reach = 1.5 * max(2.0, *(lap.error[lap.tunnel[-1]] for lap in laps))
    portal.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xlabel="East, m")
    road.set(xlabel="East, m", ylabel="North, m")
    road.set_aspect("equal", "datalim")
    errors.plot([], [], ":", color=TRUTH, label="The sigma that the node reports")
    highest = max(np.max([lap.error[lap.tunnel], lap.sigma[lap.tunnel]]) for lap in laps)
    errors.set(xlabel="Seconds", xlim=(0, first.t[-1]), ylim=(0, 1.4 * highest))
    titles = "Two simulated laps", "At the tunnel's exit", "Horizontal error, m"
    for axes, title in zip((road, portal, errors), titles, strict=True):
        axes.set_title(title, loc="left", fontsize=11)
        axes.legend(fontsize=8, loc="upper left" if axes is errors else "best")
    with path.open("xb") as file:
        figure.savefig(file, format="png")
