"""Finds the position along a road from how its camber changes.

Every configuration senses the camber in an outage, whereas 2A1G cannot sense the grade. Camber
differs by lane, so it measures only the position, and a stretch that fits nowhere has no effect.

The last 120 m of sensed camber, less mean and trend, are correlated with the remembered camber at
each shift along the road. A correlation c has this log likelihood against an unrelated place:

    n (p (c - p) / (1 - p²) - log(1 - p²) / 2)

p is the usual correlation of two passes in one lane. n is the number of independent samples in a
window. Chance gives c a variance of 1 / n, so n is at most 1 / mean(c²) over the shifts.

In another lane, or on a road as even as a motorway, no place fits but by chance, and that lasts for
kilometres. So each window is weighed by the probability m that the camber is the remembered one.
With L the window's mean likelihood over the places where the vehicle may be, and r a small rate:

    m <- m L / (m L + 1 - m)        m <- m + r (1 - 2 m)
"""

from __future__ import annotations

from dataclasses import dataclass
from math import log

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...ekf.fitted import Fitted, fitted
from ...ekf.moment_matching import WidePrior, posterior_moments
from ...ekf.update import Update
from ...ekf.vehicle_motion import FORWARD
from ...estimate import Array
from ..roads import CAMBER, SPACING, Surroundings
from .candidates import JUNCTION_CURVATURE, Candidate
from .sources import TERRAIN_CAMBER

_POINTS, _SHIFTS = 60, 40  # in a window, and tried each way
_LENGTH = _POINTS * SPACING
_GRID = SPACING * np.arange(-_SHIFTS, _SHIFTS + 1.0)
_LEAST_SPEED, _LONGEST_S = 2.0, 40.0
_KERNEL = np.hanning(11) / np.hanning(11).sum()  # smooths out the body's own rolling
_TREND = np.linalg.qr(np.vander(np.arange(float(_POINTS)), 2))[0]


class _Fit(Fitted, group="terrain_camber"):
    correlation = fitted(0.7, "1")  # of two passes in one lane
    samples = fitted(9.0, "1")  # that are independent and new in a window
    change_rate = fitted(0.03, "1")  # r, for each window
    sd = fitted(2.0, "m")
    most_widening = fitted(3.0, "1")
    usual_shift = fitted(8.0, "m")  # between the fixes of two days
    kept = fitted(0.85, "1")  # of the evidence, at each window
    clear_lead = fitted(5.0, "1")  # in log odds


@dataclass(slots=True)
class Misplacement:
    """How far the memory lies along the road from the fixes.

    `evidence` is the log odds on each shift, and `metres` the best one if it leads clearly, else 0.
    """

    evidence: Array | float = 0.0
    metres: float = 0.0


@dataclass(slots=True)
class _Agreement:
    """The probability that the camber here is the remembered one."""

    probability: float = 0.5


@dataclass(slots=True)
class _Sensed:
    """Each recent step's time, the metres driven by then, and the camber that was sensed."""

    steps: tuple[tuple[float, float, float], ...] = ()
    matched_at: float = 0.0  # m


def record_camber(update: Update) -> None:
    """Keep the step's camber: the sideways specific force, less that of the turn, over gravity."""
    step, speed, turn = update.step, update.shared.speed, update.rate[2]
    sensed = step.memory(_Sensed)
    if speed < -_LEAST_SPEED or abs(turn) > JUNCTION_CURVATURE * max(speed, _LEAST_SPEED):
        sensed.steps, sensed.matched_at = (), 0.0
    elif speed > _LEAST_SPEED:
        camber = update.motion.mat_nv[2][1] + (update.acceleration[1] - speed * turn) / step.gravity
        metres = speed * step.dt + (sensed.steps[-1][1] if sensed.steps else 0.0)
        is_full = sensed.steps and metres - sensed.steps[0][1] > 1.3 * _LENGTH
        sensed.steps = (*sensed.steps[bool(is_full) :], (update.shared.time, metres, camber))


def forget_camber(update: Update) -> None:
    """Drop the recorded steps, because a window must have no hole."""
    if update.step.recall(_Sensed).steps:
        update.step.memories[_Sensed] = _Sensed()


def match_camber(update: Update, known: Surroundings, road: Candidate, along: Array) -> None:
    """Correct the place, whose Jacobian is `along`, if a window is due."""
    window = _window(update, known, road)
    if window is None:
        return
    shifts, likelihood, age = window
    # A window tells where the vehicle was at its middle.
    jacobian = along - age * update.dense(update.motion.velocity_jacobian(FORWARD))
    variance = update.variance_of(jacobian) + _Fit.sd**2
    moments = _weigh(update, shifts, likelihood, variance)
    update.match_moments(TERRAIN_CAMBER, jacobian, variance, *moments)


def check_camber(update: Update, known: Surroundings, road: Candidate) -> None:
    """With fixes, find out whether window after window fits best at one wrong place."""
    window = _window(update, known, road)
    if window is None:
        return
    shifts, likelihood, _ = window
    _weigh(update, shifts, likelihood, road.place_sd**2 + _Fit.sd**2)
    odds = 0.5 + 0.5 * np.interp(_GRID, shifts, likelihood, 1.0, 1.0)  # half may say nothing
    evidence = _Fit.kept * update.step.recall(Misplacement).evidence + np.log(odds)
    best, right = int(evidence.argmax()), evidence[np.abs(_GRID) <= _Fit.usual_shift].max()
    is_clear = evidence[best] > max(0.0, right) + _Fit.clear_lead
    update.step.memories[Misplacement] = Misplacement(evidence, _GRID.item(best) * is_clear)


def _weigh(
    update: Update, shifts: Array, likelihood: Array, variance: float
) -> tuple[float, float, float]:
    """Return the moments of the place's error, and learn whether the camber is the remembered."""
    agreement = update.step.memory(_Agreement)
    other = 1.0 - agreement.probability
    # The prior has no wide tail, in which chance matches far away would count.
    prior = WidePrior(0.0, variance, other / agreement.probability, _Fit.most_widening)
    moments = posterior_moments(shifts, SPACING * (likelihood - 1.0), variance, prior)
    remembered = 1.0 - other / moments[2]
    agreement.probability = remembered + _Fit.change_rate * (1.0 - 2.0 * remembered)
    return moments


def _window(
    update: Update, known: Surroundings, road: Candidate
) -> tuple[Array, Array, float] | None:
    """Once half a window is new, return the shifts, their likelihoods and its middle's age."""
    sensed = update.step.memory(_Sensed)
    if not sensed.steps or road.label.direction < 0:
        return None
    (_, first, _), (now, last, _) = sensed.steps[0], sensed.steps[-1]
    if last - first < _LENGTH or last - sensed.matched_at < 0.5 * _LENGTH:
        return None
    sensed.matched_at = last
    times, metres, cambers = np.array(sensed.steps).T
    near = (known.roads == road.label.road) & (known.numbers <= road.number + _SHIFTS)
    near &= known.numbers > road.number - _SHIFTS - _POINTS
    numbers, age = known.numbers[near], now - float(np.interp(last - 0.5 * _LENGTH, metres, times))
    if len(numbers) <= _POINTS or np.ptp(numbers) >= len(numbers) or age > _LONGEST_S:
        return None
    middles = metres - 0.5 * np.gradient(metres)  # a step's force is its mean
    margin = len(_KERNEL) // 2
    at = last + SPACING * np.arange(1 - _POINTS - margin, margin + 1)
    window = np.convolve(np.interp(at, middles, cambers), _KERNEL, "valid")
    remembered = sliding_window_view(known.points[near, CAMBER], _POINTS)
    likelihood = _likelihood(_shape(remembered).dot(_shape(window)))
    return SPACING * (numbers[_POINTS - 1 :] - road.number), likelihood, age


def _shape(cambers: Array) -> Array:
    """Return windows without their mean and trend, at unit length."""
    rest = cambers - cambers.dot(_TREND).dot(_TREND.T)
    shape: Array = rest / (np.linalg.norm(rest, axis=-1, keepdims=True) + 1e-9)
    return shape


def _likelihood(correlations: Array) -> Array:
    """Return the odds of the right place against an unrelated one, for Gaussian camber."""
    usual = _Fit.correlation
    rest = 1.0 - usual * usual
    samples = _Fit.samples / max(1.0, _Fit.samples * float(np.mean(correlations**2)))
    odds: Array = np.exp(samples * (usual * (correlations - usual) / rest - 0.5 * log(rest)))
    return odds
