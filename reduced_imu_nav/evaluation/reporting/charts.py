"""The report's charts, each as an SVG data URI. No text of the user's is drawn in them."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Mapping
from io import BytesIO
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.estimate import Array
from ..measuring.differences import PITCH, QUANTITIES, ROLL, Differences
from ..measuring.statistics import CURVE_POINTS, CURVES, SIGMAS_95, OutageSummary, without_offset
from ..running.outage_protocol import Run
from ..running.variants import inputs_in
from ..series import metres_apart
from .labels import label, parts_on

_TRUTH, _ESTIMATE, _OUTAGE, _BAND = "#3b4252", "#1f6feb", "#e8590c", "#c5dafb"
_CONFIGURATION_COLOURS = {"2A1G": "#9c36b5", "3A1G": _ESTIMATE, "3A3G": "#2b8a3e"}
_LABELS = ("East, m", "North, m", "Height, m", "East velocity, m/s", "North velocity, m/s")
_ERROR_LABELS = (*_LABELS, "Up velocity, m/s", "Roll, °", "Pitch, °", "Heading, °")
_MOST_POINTS = 1200
_SECONDS = "Seconds into the recording"


def track_chart(compared: Differences, run: Run) -> str:
    """Draw the truth from above, and the estimate wherever GNSS was withheld."""
    figure, (axes,) = _figure(1, 1, width=5.4, height=4.7)
    shown = _thinned(compared, 4 * _MOST_POINTS)
    true = metres_apart(shown.true[:, :2], shown.true[0, :2])
    estimate = true + shown.error[:, :2]
    withheld = np.array([run.withholds(t) for t in shown.t.tolist()])[:, None]
    axes.plot(*true.T, color=_TRUTH, linewidth=0.8, label="Truth", zorder=3)
    with_gnss = np.where(withheld, np.nan, estimate)
    axes.plot(*with_gnss.T, color=_BAND, linewidth=3.5, label="Estimate with GNSS")
    if withheld.any():
        without = np.where(withheld, estimate, np.nan)
        axes.plot(*without.T, color=_OUTAGE, linewidth=3.0, label="Estimate in an outage")
    axes.plot(0, 0, "o", color=_TRUTH, label="Start")
    axes.set(xlabel="East, m", ylabel="North, m")
    axes.set_aspect("equal", "datalim")
    _legend_below(axes, columns=2)
    return _as_uri(figure)


def growth_chart(summaries: Mapping[str, OutageSummary], length: float) -> str:
    """Draw equation 38 for the horizontal position of each variant."""
    figure, (axes,) = _figure(1, 1, width=5.4, height=4.7)
    t = np.linspace(0.0, length, CURVE_POINTS)
    for name, summary in sorted(summaries.items(), key=lambda item: -item[1].rms):
        curve = summary.curves[CURVES.index("horizontal")]
        axes.plot(t, curve, label=label(name, summaries), **_style(name))
    axes.set(xlabel="Seconds without GNSS", ylabel="RMS horizontal error, m", xlim=(0, length))
    ends = [summary.rms for summary in summaries.values()]
    if max(ends) > 5 * min(ends) > 0:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
    _legend_below(axes, columns=2)
    return _as_uri(figure)


def growth_detail_chart(summary: OutageSummary, length: float) -> str:
    """Draw equation 38 for the position and the velocity of one variant."""
    figure, panels = _figure(1, 4, width=11.0, height=2.5)
    t = np.linspace(0.0, length, CURVE_POINTS)
    titles = ("Horizontal, m", "Vertical, m", "Horizontal velocity, m/s", "Vertical velocity, m/s")
    for axes, title, curve in zip(panels, titles, summary.curves, strict=False):
        axes.plot(t, curve, color=_ESTIMATE, label="RMS error")
        axes.set(xlabel="Seconds without GNSS", xlim=(0, length))
        axes.set_title(title, loc="left", fontsize=10)
        axes.set_visible(bool(np.isfinite(curve).any()))
    reported = summary.curves[CURVES.index("horizontal_sd")]
    panels[0].plot(t, reported, "--", color=_TRUTH, label="Reported")
    panels[0].legend(fontsize=8)
    for axes in panels:
        axes.set_ylim(bottom=0)
    return _as_uri(figure)


def error_chart(compared: Differences, offset: Array, run: Run, began: float) -> str:
    """Draw each error that the truth can tell inside its 95 % band, with outages shaded."""
    shown = _thinned(compared, _MOST_POINTS)
    errors, t = without_offset(shown, offset), shown.t - began
    known = [i for i in range(len(QUANTITIES)) if np.isfinite(errors[:, i]).any()]
    rows = max(1, ceil(len(known) / 3))
    figure, panels = _figure(rows, 3, width=11.0, height=0.4 + 1.9 * rows)
    for axes, i in zip(panels, known, strict=False):
        unit = np.degrees(1.0) if i >= ROLL else 1.0
        error, band = unit * errors[:, i], unit * SIGMAS_95 * shown.sd[:, i]
        axes.fill_between(t, -band, band, color=_BAND, linewidth=0)
        axes.plot(t, error, color=_TRUTH, linewidth=0.7)
        _shade(axes, run, began)
        # The start, while the filter aligns, would dwarf the rest.
        reach = 1.15 * max(_high(band[len(t) // 10 :]), _high(abs(error[len(t) // 10 :])), 1e-3)
        axes.set_ylim(-reach, reach)
        axes.set_title(_ERROR_LABELS[i], loc="left", fontsize=10)
    for axes in panels[len(known) :]:
        axes.set_visible(False)
    for axes in panels[max(0, len(known) - 3) : len(known)]:
        axes.set_xlabel(_SECONDS)
    return _as_uri(figure)


def terrain_chart(compared: Differences, offset: Array, began: float) -> str:
    """Draw estimated pitch and roll, over the truth's if it has any."""
    shown = _thinned(compared, _MOST_POINTS)
    figure, panels = _figure(2, 1, width=11.0, height=3.8)
    for axes, i in zip(panels, (PITCH, ROLL), strict=True):
        estimate = shown.estimate[:, i] - np.nan_to_num(offset[i])
        if np.isfinite(shown.true[:, i]).any():
            true = np.degrees(shown.true[:, i])
            axes.plot(shown.t - began, true, color=_TRUTH, linewidth=0.9, label="Reference")
        axes.plot(shown.t - began, np.degrees(estimate), color=_ESTIMATE, lw=0.9, label="Estimate")
        axes.set_ylabel(_ERROR_LABELS[i])
        axes.margins(x=0)
    panels[0].legend(fontsize=8, ncol=2, loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    panels[1].set_xlabel(_SECONDS)
    return _as_uri(figure)


def _style(variant: str) -> dict[str, Any]:
    """Colour tells the sensors; the line tells the parts that are on."""
    configuration, *parts = variant.split("+")
    lines = {(True, True): "-", (True, False): "-.", (False, True): "--", (False, False): ":"}
    line = lines[parts_on(variant)]
    markers = {(True, True): "*", (True, False): ".", (False, True): "x", (False, False): ""}
    marker = markers[bool(inputs_in(variant)), "memory" in parts]
    style: dict[str, Any] = {
        "color": _CONFIGURATION_COLOURS[configuration],
        "linestyle": line,
        "marker": marker,
    }
    # Without constraints, 2A1G runs right under 3A1G.
    return style | ({"linewidth": 2.6, "zorder": 1.9} if configuration == "2A1G" else {})


def _legend_below(axes: Axes, columns: int) -> None:
    axes.legend(
        fontsize=7.5,
        ncol=columns,
        columnspacing=0.8,
        frameon=False,
        loc="upper center",
        bbox_to_anchor=(0.45, -0.13),
    )


def _shade(axes: Axes, run: Run, began: float) -> None:
    axes.margins(x=0)
    for start in run.starts:
        span = (start - began, start - began + run.length)
        axes.axvspan(*span, color=_OUTAGE, alpha=0.1, linewidth=0, zorder=0)


def _high(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(np.percentile(known, 99.8)) if len(known) else 0.0


def _thinned(compared: Differences, most: int) -> Differences:
    return compared.select(slice(None, None, ceil(len(compared.t) / most)))


def _figure(rows: int, columns: int, *, width: float, height: float) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(width, height), constrained_layout=True)
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in panels:
        axes.grid(color="#e5e7eb", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.tick_params(labelsize=8)
        for side in ("top", "right"):
            axes.spines[side].set_visible(False)
    return figure, panels


def _as_uri(figure: Figure) -> str:
    svg = BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + b64encode(svg.getvalue()).decode()
