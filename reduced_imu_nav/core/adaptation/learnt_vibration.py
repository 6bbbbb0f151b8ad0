"""What is learnt of a vehicle's vibration while the fixes give the speed.

The strength s is the usual match z of a pattern with the signature, in sigmas. At a speed v only a
share w of it is to be expected:

    w = v² / (v² + v₀²)        s <- s + rate w (z - w s)

A saved signature is kept apart from this run's. It is added to that while it passes its test.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import isclose, log

from ..ekf.fitted import Fitted, fitted
from ..estimate import Array, Calibrated
from .hum import Hum
from .saved_vibration import SavedVibration, SignatureTest, StrengthWithSignature
from .vibration_signature import RATIO_STEP, SHIFTS, Pattern, Signature, matches_between

_LEAST_PATTERNS = 3  # to judge a match by
_LEAST_SHIFT = 3  # ratio steps, at which two peaks can be told apart
_HALF_LIFE_PATTERNS = 80.0  # of a saved signature, so that it follows the tyres' wear
_RATE_TOLERANCE = 0.02  # relative, within which a hum stays in its place in the spectrum
_SAVED_HUM_STRETCHES = 5.0  # that a saved hum counts for


class LearningFit(Fitted, group="vibration"):
    """How strength is learnt and judged."""

    half_strength_speed = fitted(4.0, "m/s")  # v₀: slower, the wheels shake the body too little
    rate = fitted(0.03, "1")  # at which the signature's strength is learnt, for each pattern
    prior_patterns = fitted(2.0, "1")  # the strength starts as if so many had not matched
    least_strength = fitted(0.5, "1")  # below which the signature is not used
    chance_strength = fitted(1.5, "1")  # that two classes of speed may show by chance


@dataclass(slots=True)
class LearntVibration:
    """This run's signature and strengths, and the `test` of a saved one."""

    signature: Signature = Signature()  # noqa: RUF009
    strength: float = 0.0
    evidence: float = 0.0
    reference_strength: float = 0.0  # the same against one earlier pattern
    reference_evidence: float = 0.0
    hum: Hum = Hum()  # noqa: RUF009
    imu_rate: float = 0.0
    test: SignatureTest | None = None

    @property
    def proven_strength(self) -> float:
        """The strength less what chance may give. Hums at a few speeds always fit each other."""
        classes = len(self.signature.by_speed)
        own = self.strength - LearningFit.chance_strength / max(1, classes - 1)
        return own if self.test is None else max(own, self.test.strength)

    @property
    def proven_reference_strength(self) -> float:
        """The strength against one earlier pattern."""
        saved = self._confirmed
        return max(self.reference_strength, saved.reference_strength if saved else 0.0)

    @property
    def is_useful(self) -> bool:
        """Whether vibration tells the speed."""
        return self.proven_strength > LearningFit.least_strength

    @property
    def whole_signature(self) -> Signature:
        """This run's signature, with the saved one if that fits."""
        saved, own = self._confirmed, self.signature
        if saved is None:
            return own
        return own.joined(saved.signature, 0.5 ** (own.patterns / _HALF_LIFE_PATTERNS))

    @property
    def _confirmed(self) -> SavedVibration | None:
        return self.test.saved if self.test and self.test.strength else None

    def without_hum(self, readings: Array, speed: float, imu_rate: float) -> Array:
        """Return a stretch's readings less the hums known so far, and learn from them."""
        saved = self.test.saved if self.test and self.hum.excess is None else None
        if saved and isclose(imu_rate, saved.imu_rate, rel_tol=_RATE_TOLERANCE):
            self.hum = Hum(saved.hum, _SAVED_HUM_STRETCHES)
        cleaned = self.hum.removed_from(readings)
        self.hum, self.imu_rate = self.hum.after(readings, speed), imu_rate
        return cleaned

    def learn(self, pattern: Pattern, speed: float) -> None:
        """Take a pattern of a known speed."""
        signature, share = self.signature, share_at(speed)
        match = signature.match_at_other_speeds(pattern, speed)
        if match is not None and signature.patterns >= _LEAST_PATTERNS:
            self.strength += _rate(self.evidence) * share * (match - share * self.strength)
            self.evidence += share * share
        self.signature = signature.with_pattern(pattern, speed)
        self.test = self.test and self.test.after(pattern, speed, share)

    def learn_reference(self, reference: Pattern, pattern: Pattern, speed_ratio: float) -> None:
        """Learn how far patterns repeat with distance rather than time."""
        in_time = round(log(speed_ratio) / RATIO_STEP)
        if _LEAST_SHIFT <= abs(in_time) <= SHIFTS:
            matches = matches_between(reference, pattern)
            excess = matches.item(SHIFTS) - matches.item(SHIFTS + in_time)
            self.reference_evidence += 1.0
            rate = _rate(self.reference_evidence)
            self.reference_strength += rate * (excess - self.reference_strength)

    def as_calibration(self) -> Calibrated:
        """Return the strength, with the signature. A saved one stays until there is a better."""
        confirmed, saved = self._confirmed, self.test.saved if self.test else None
        value = max(self.strength, self.proven_strength) if confirmed else self.strength
        strength = Calibrated(value, max(LearningFit.rate, 1.0 / (1.0 + self.evidence)) ** 0.5)
        if self.is_useful and self.hum.excess is not None:
            saved = SavedVibration(
                self.whole_signature.condensed(),
                self.proven_strength,
                self.proven_reference_strength,
                self.hum.excess,
                self.imu_rate,
            )
        return StrengthWithSignature.of(strength, saved) if saved else strength


def share_at(speed: float) -> float:
    """Return the share of the full strength that is to be expected at this speed."""
    return speed * speed / (speed * speed + LearningFit.half_strength_speed**2)


def _rate(evidence: float) -> float:
    return max(LearningFit.rate, 1.0 / (evidence + LearningFit.prior_patterns))
