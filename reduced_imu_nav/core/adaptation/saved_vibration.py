"""An earlier run's vibration signature, and the test that it still fits the vehicle.

Another wheelbase or other tyres stretch a signature, and it would then give a wrong speed. So it is
matched with each pattern whose speed the fixes give. With z the match at each ratio of speeds, and
w the share of the full strength that is to be expected at that speed:

    score = sum(w z) / √sum(w²)        strength = sum(w z) / sum(w²)

By chance alone the score has unit variance. The signature is used only while the score has a clear
peak at the ratio 1.
"""

from __future__ import annotations

from typing import NamedTuple

from ..estimate import Array, Calibrated
from .vibration_signature import SHIFTS, Pattern, Signature

STRENGTH = "vibration_strength"  # in a calibration

_CLEAR_SCORE = 3.0
_MOST_SHIFT = 1  # ratio steps


class SavedVibration(NamedTuple):
    """What a run has learnt of vibration. `hum` is a Hum's excess, which holds at one IMU rate."""

    signature: Signature
    strength: float
    reference_strength: float
    hum: Array
    imu_rate: float


class StrengthWithSignature(Calibrated):
    """The calibration's STRENGTH: a value and a sigma like any other, which carries the rest."""

    saved: SavedVibration | None = None

    @classmethod
    def of(cls, strength: Calibrated, saved: SavedVibration) -> StrengthWithSignature:
        """Return `strength` with `saved` attached."""
        entry = cls(*strength)
        entry.saved = saved
        return entry


def vibration_in(strength: Calibrated | None) -> SavedVibration | None:
    """Return what a calibration's STRENGTH carries, if anything."""
    return strength.saved if isinstance(strength, StrengthWithSignature) else None


class SignatureTest(NamedTuple):
    """`sums` is sum(w z) at each ratio, and `evidence` is sum(w²)."""

    saved: SavedVibration
    sums: Array | None = None
    evidence: float = 0.0

    def after(self, pattern: Pattern, speed: float, share: float) -> SignatureTest:
        """Add a pattern of a known speed."""
        added = share * self.saved.signature.matches(pattern, speed)
        sums = added if self.sums is None else self.sums + added
        return SignatureTest(self.saved, sums, self.evidence + share * share)

    @property
    def strength(self) -> float:
        """What the signature has shown in this run, up to its saved strength; zero if it fails."""
        sums = self.sums
        if sums is None or abs(int(sums.argmax()) - SHIFTS) > _MOST_SHIFT:
            return 0.0
        if sums.item(SHIFTS) < _CLEAR_SCORE * self.evidence**0.5:
            return 0.0
        return min(self.saved.strength, sums.item(SHIFTS) / self.evidence)
