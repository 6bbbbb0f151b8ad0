"""How well a rerun fits the measurements, as a negative log likelihood: its loss.

Each measurement adds, for an innovation v of variance S on n axes,

    loss = student(|v|² / S) + (n / 2) ln(S / S₀)

where S₀ is the variance that the filter's own run had there. So a measurement that fits adds about
nothing, and a hypothesis cannot win only by being vague.

A source that the hypothesis excludes must still be explained. Its innovations are taken to follow
an error b that wanders and drifts, which a Kalman filter of two states tracks:

    db/dt = slope + noise,    d(slope)/dt = noise

Then v - b and its variance take the places of v and S. The sizes of the two noises are unknown, so
the likelihood is averaged over several.

The sources of one sensor may be wrong together, so that each still agrees with the others. So only
one of them need follow such an error. The rest may fit as well as they did in the filter's own run.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from math import exp, inf, log

from ...ekf.aid_status import AidStatus
from ...ekf.filter_state import FilterState, Shared
from ...ekf.source import Source
from ...ekf.update import student_loss

# The noises of the error and of its slope, in the source's own sigmas for each √s and each s^1.5.
_ERROR_MODELS = (0.0, 0.0), (0.0, 0.7), (0.0, 2.5), (4.0, 0.0), (20.0, 0.0)
_FALSE_STOP_LOSS = 7.0  # about one stop in a thousand is overruled by a sound sensor
_MOST_USUAL = 10.0  # times a source's least variance; beyond that the own run is being vague too
_LARGEST_NORMALIZED = 100.0  # all measurements beyond 10 sigmas are equally wrong


def _loss(innovation: complex, variance: float, usual_variance: float) -> float:
    axes = 2.0 if isinstance(innovation, complex) else 1.0
    normalized = min(_LARGEST_NORMALIZED, abs(innovation) ** 2 / variance)
    return student_loss(normalized) + 0.5 * axes * log(max(1.0, variance / usual_variance))


class _SourceError:
    """Tracks the error of an excluded source, with that of the filter which runs without it."""

    def __init__(self, model: tuple[float, float], noise: float, start: float) -> None:
        self._wander, self._drift = (size * size * noise for size in model)
        self._time, self._noise, self._total = start, noise, noise
        self._error: complex = 0.0
        self._slope: complex = 0.0
        self._covariance = 0.0, 0.0, 0.0  # of the error, of both, and of the slope
        self.loss = 0.0

    def add(self, status: AidStatus, usual_variance: float) -> None:
        dt, (own, both, slope) = status.last_seen - self._time, self._covariance
        filter_growth = max(0.0, status.variance - self._total)
        self._time, self._total = status.last_seen, status.variance
        own += (2.0 * both + slope * dt + self._drift * dt * dt / 3.0 + self._wander) * dt
        own += filter_growth
        both += (slope + 0.5 * self._drift * dt) * dt
        slope += self._drift * dt
        self._error += self._slope * dt
        innovation, variance = status.innovation - self._error, own + self._noise
        self.loss += _loss(innovation, variance, usual_variance)
        self._error += innovation * own / variance
        self._slope += innovation * both / variance
        kept = self._noise / variance
        self._covariance = own * kept, both * kept, slope - both * both / variance


class Reference:
    """The filter's own run over a window: its steps, and each source's count and least variance."""

    def __init__(self, states: Sequence[FilterState]) -> None:
        self.by_end: dict[int, Shared] = {state.increment.end: state.shared for state in states}
        self.counts: Counter[Source] = Counter()
        self.least_variances: dict[Source, float] = {}
        for shared in list(self.by_end.values())[1:]:
            for source, status in shared.aids.items():
                is_known_wrong = states[0].shared.is_excluded(source) and shared.is_excluded(source)
                if source.is_scored and status.last_seen == shared.time and not is_known_wrong:
                    self.counts[source] += 1
                    least = self.least_variances.get(source, inf)
                    self.least_variances[source] = min(least, status.variance)
        # Patterns are matched only in outages, so they count only if the window lies in one.
        self.scores_matches = not states[len(states) // 2].shared.is_aided


class Likelihood:
    """Sums the loss of one rerun, step by step."""

    def __init__(self, reference: Reference, first: FilterState) -> None:
        self._reference, self._last = reference, first.shared
        self._losses = dict.fromkeys(reference.counts, 0.0)
        self._counts: Counter[Source] = Counter()
        self._errors: dict[Source, list[_SourceError]] = {}
        # What the excluded measurements cost in the filter's own run.
        self._own_run_losses: defaultdict[Source, float] = defaultdict(float)
        self._other_loss = 0.0

    def add(self, state: FilterState) -> None:
        """Take the next state of the rerun."""
        shared, own_run = state.shared, self._reference.by_end[state.increment.end]
        for source, least in self._reference.least_variances.items():
            status = shared.aid(source)
            if status.last_seen != shared.time:
                continue
            self._counts[source] += 1
            usual = min(own_run.aid(source).variance, _MOST_USUAL * least)
            if not shared.is_excluded(source):
                self._losses[source] += _loss(status.innovation, status.variance, usual)
                continue
            if source not in self._errors:
                start = max(self._last.aid(source).last_seen, shared.time - 1.0)
                noise = min(status.variance, self._last.aid(source).variance)
                self._errors[source] = [
                    _SourceError(model, noise, start) for model in _ERROR_MODELS
                ]
            for error in self._errors[source]:
                error.add(status, usual)
            own = own_run.aid(source)
            self._own_run_losses[source] += _loss(own.innovation, own.variance, usual)
        if self._reference.scores_matches:
            self._other_loss += shared.match_loss - self._last.match_loss
        self._other_loss += _FALSE_STOP_LOSS * (shared.false_stops - self._last.false_stops)
        self._last = shared

    def loss(self, *, is_complete: bool = False) -> float:
        """Return the loss so far. A complete rerun gains nothing by having fewer measurements."""
        total = self._other_loss
        for source, loss in self._losses.items():
            share = self._counts[source] / self._reference.counts[source]
            total += loss / share if is_complete and 0.0 < share < 1.0 else loss
        least_excess: dict[str, float] = {}  # of the error model over the own run, by sensor
        for source, errors in self._errors.items():
            least = min(error.loss for error in errors)
            loss = least - log(sum(exp(least - error.loss) for error in errors) / len(errors))
            own_run = self._own_run_losses[source]
            total += min(loss, own_run)
            if source.measures or not source.sensor:
                sensor = source.sensor or source.name
                least_excess[sensor] = min(least_excess.get(sensor, inf), max(0.0, loss - own_run))
        return total + sum(least_excess.values())
