"""The paper's tables, with each published row above what was measured here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import degrees, hypot, nan

from ..reporting.summary_tables import ANGLES, PAPER_HEADER, VELOCITIES
from ..reporting.text_table import UNKNOWN, Table, figure, percent
from ..series import rms
from . import published
from .equations import Check
from .simulated import GRADE_NAMES
from .study import CONFIGURATIONS, WITH_LTP, Outcome, Study

_HEADER = ["Reduced IMU", "Source", *PAPER_HEADER]
_NOISE_FOOTNOTE = "q is `unmodelled_accel_noise` in m/s²/√Hz. Unchanged noise is q = 0."
Studies = Mapping[str, Study]


def simulated_tables(studies: Studies) -> list[Table]:
    """Return tables 1 to 6, given a study for each grade."""
    return [
        _with_ltp("Table 1: RMS errors of 3A1G with LTP", studies, ["3A1G"]),
        _without_ltp("Table 2: RMS errors of 3A1G without LTP", studies, "3A1G"),
        _with_ltp("Table 3: RMS errors of 2A1G with LTP", studies, ["2A1G"]),
        _without_ltp("Table 4: RMS errors of 2A1G without LTP", studies, "2A1G"),
        _with_ltp("Table 5: RMS errors of both with LTP", studies, CONFIGURATIONS),
        _outages(studies),
    ]


def _with_ltp(title: str, studies: Studies, configurations: Sequence[str]) -> Table:
    rows = []
    for (configuration, grade), figures in published.WITH_LTP.items():
        if configuration in configurations:
            imu, outcome = (
                _imu(configuration, grade),
                studies[grade].outcomes[configuration, WITH_LTP],
            )
            rows += [_published(imu, figures, 2), [imu, "simulated", *_cells(outcome)]]
    return Table(title, _HEADER, rows, labels=2)


def _without_ltp(title: str, studies: Studies, configuration: str) -> Table:
    study, imu = studies["crista"], _imu(configuration, "crista")
    rows = [_published(imu, published.WITHOUT_LTP[configuration, "crista"], 2)]
    for label, noise in _baselines(study.best_noise_with_gnss):
        rows.append([imu, f"simulated, {label}", *_cells(study.outcomes[configuration, noise])])
    return Table(title, _HEADER, rows, labels=2)


def _outages(studies: Studies) -> Table:
    rows = []
    for (configuration, grade), figures in published.OUTAGES.items():
        study, imu = studies[grade], _imu(configuration, grade)
        rows.append(_published(imu, figures, 0))
        horizontal, vertical = _outage_cells(study.outcomes[configuration, WITH_LTP])
        for label, noise in _baselines(study.best_noise_in_outages):
            without = _outage_cells(study.outcomes[configuration, noise])
            rows.append([imu, f"simulated, {label}", horizontal, without[0], vertical, without[1]])
    header = [*_HEADER[:2], "Horizontal, LTP", "No LTP", "Vertical, LTP", "No LTP"]
    title = "Table 6: RMS position error in m after 30 s without GNSS"
    return Table(title, header, rows, _NOISE_FOOTNOTE, labels=2)


def real_table(study: Study) -> Table:
    """Return the same comparison on real drives."""
    rows = []
    noises = dict.fromkeys((0.0, study.best_noise_with_gnss, study.best_noise_in_outages))
    for configuration in CONFIGURATIONS:
        for noise in (WITH_LTP, *noises):
            label = "LTP" if noise is WITH_LTP else f"no LTP, q = {noise:g}"
            outcome = study.outcomes[configuration, noise]
            rows.append([configuration, label, *_cells(outcome), *_outage_cells(outcome)])
    header = ["Reduced IMU", "Filter", *PAPER_HEADER, "Outage m", "Vertical m"]
    footnote = "Each drive's constant offsets in attitude and height are removed."
    return Table(
        "Real drives: RMS errors with GNSS and after 30 s without", header, rows, footnote, 2
    )


def search_table(studies: Studies) -> Table:
    """Return how far the gain of the LTP depends on the baseline's noise, for named studies."""
    ltp, baseline = published.WITH_LTP["3A1G", "crista"], published.WITHOUT_LTP["3A1G", "crista"]
    velocities = hypot(*ltp[3:5]), hypot(*baseline[3:5])
    outages = published.OUTAGES["3A1G", "crista"][:2]
    rows = [["Crista, published", UNKNOWN, *_gain(*velocities, 2), *_gain(*outages, 0)]]
    for name, study in studies.items():
        with_ltp = study.outcomes["3A1G", WITH_LTP]
        for (configuration, noise), without in study.outcomes.items():
            if configuration != "3A1G" or noise is WITH_LTP:
                continue
            velocity = _gain(with_ltp.horizontal_velocity, without.horizontal_velocity, 2)
            outage = _gain(with_ltp.outage_rms, without.outage_rms, 0)
            rows.append([name, f"{noise:g}", *velocity, *outage])
    header = ["Drives", "q", "Velocity m/s, no LTP", "LTP gain %", "Outage m, no LTP", "LTP gain %"]
    return Table("The gain of the LTP for 3A1G, in horizontal RMS error", header, rows)


def equation_table(checks: Sequence[Check]) -> Table:
    """Return the equations' predictions beside the filter's errors."""
    rows = [
        [f"{degrees(known):.1f}°", str(equation), quantity, *(figure(x, 2) for x in figures)]
        for known, equation, quantity, *figures in checks
    ]
    title = "Errors when pitch and roll become 2.1° as GNSS is lost (simulated)"
    return Table(title, ["Tilt before", "Equation", "Error", "Predicted", "Filter"], rows, labels=3)


def _imu(configuration: str, grade: str) -> str:
    return f"{configuration} ({GRADE_NAMES[grade]})"


def _baselines(best: float) -> list[tuple[str, float]]:
    return [("unchanged noise", 0.0), (f"best noise, q = {best:g}", best)]


def _published(imu: str, figures: Sequence[float], decimals: int) -> list[str]:
    return [imu, "published", *(figure(value, decimals) for value in figures)]


def _cells(outcome: Outcome) -> list[str]:
    pooled = rms(outcome.by_drive)
    values = [*(degrees(pooled[i]) for i in ANGLES), *(pooled[i] for i in VELOCITIES)]
    return [figure(value, 2) for value in values]


def _outage_cells(outcome: Outcome) -> list[str]:
    vertical = outcome.outages.vertical_rms if outcome.outages else nan
    return [figure(outcome.outage_rms, 0), figure(vertical, 0)]


def _gain(with_ltp: float, without: float, decimals: int) -> list[str]:
    return [figure(without, decimals), percent(1 - with_ltp / without)]
