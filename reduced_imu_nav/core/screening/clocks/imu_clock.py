"""Screens the IMU's stamps. An unusual step is accepted only if later samples continue from it."""

from __future__ import annotations

from ...notices import Level
from ...samples import NS_PER_S, ImuSample
from ..report import Report, Restart

LONGEST_GAP = 10 * NS_PER_S
_LONGEST_PERIOD = NS_PER_S
# A step is ordinary up to so many periods or so long, and reported as a gap from these.
_ORDINARY_PERIODS, _ORDINARY_STEP = 4, NS_PER_S // 20
_GAP_PERIODS, _SHORTEST_GAP = 3, NS_PER_S // 4
# A new timeline must last this long, in ns and in samples, before the old one is given up.
_JUMP_TIME, _JUMP_SAMPLES = NS_PER_S // 4, 4
_MOST_HELD = 2000
_STUCK_SAMPLES = 200


class ImuClock:
    """Decides on each stamp that is not between 1 ns and `ordinary_step` after `now`.

    `ordinary_step` is zero before the clock has started and while samples are held.
    """

    def __init__(self, report: Report) -> None:
        self._report = report
        self.now = 0
        self.started = False
        self.ordinary_step = 0
        self.gap_is_explained = False
        self._period = NS_PER_S // 100
        self._held: list[ImuSample] = []
        self._stuck = 0

    @property
    def is_untouched(self) -> bool:
        """Whether no sample has been taken or held yet."""
        return not (self.started or self._held)

    def judge(self, sample: ImuSample) -> tuple[Restart | None, list[ImuSample]]:
        """Return whether the clock has jumped, and the samples that are now known to be sound."""
        step = sample.stamp - self.now
        if self.started and 0 < step <= self._longest_ordinary_step():
            self._drop_held()
            return None, self._accept([sample])
        if self.started and -_LONGEST_PERIOD <= step <= 0:
            self._drop_unordered(1)
            return None, []
        if self._held and not 0 < sample.stamp - self._held[-1].stamp <= _LONGEST_PERIOD:
            if self._drop_stale(sample):
                return None, []
            self._drop_held()
        if len(self._held) < _MOST_HELD:
            self._held.append(sample)
        self.ordinary_step = 0
        return self._release()

    def note_rate(self, samples: int, span: int) -> None:
        """Learn the period from a run of samples without a gap, which took `span` ns."""
        self._period = span // samples
        if self.ordinary_step:
            self.ordinary_step = self._longest_ordinary_step()

    def discard_held(self) -> None:
        """Forget the samples that are waiting."""
        self._held = []

    def finish(self) -> None:
        """Explain a short recording whose stamps never started a clock."""
        if not self.started and self._stuck > 1:
            self._post_stuck()

    def _longest_ordinary_step(self) -> int:
        return min(max(_ORDINARY_PERIODS * self._period, _ORDINARY_STEP), _LONGEST_PERIOD)

    def _release(self) -> tuple[Restart | None, list[ImuSample]]:
        """Accept the held samples as the start, a gap or a jump, if there are enough of them."""
        held = self._held
        step = held[0].stamp - self.now
        is_jump = self.started and not 0 < step <= LONGEST_GAP
        lasted = len(held) >= _JUMP_SAMPLES and held[-1].stamp - held[0].stamp >= _JUMP_TIME
        if len(held) < 2 or (is_jump and not lasted and len(held) < _MOST_HELD):
            return None, []
        period = held[1].stamp - held[0].stamp
        self._period = max(period, self._period) if self.started else period
        is_gap = self.started and step > max(_SHORTEST_GAP, _GAP_PERIODS * period)
        if is_jump:
            self._post_jump(step)
        elif is_gap and not self.gap_is_explained:
            self._report.post(
                "imu-gap",
                Level.WARNING,
                f"no usable IMU sample for {step / NS_PER_S:.2f} s, so accuracy suffers there; "
                "check the IMU's link and the driver's queue",
            )
        self._held = []
        restart = Restart.CLOCK_WENT_BACK if step < 0 else Restart.CLOCK_JUMPED
        return restart if is_jump else None, self._accept(held)

    def _accept(self, samples: list[ImuSample]) -> list[ImuSample]:
        self.now, self.started = samples[-1].stamp, True
        self.ordinary_step = self._longest_ordinary_step()
        self._stuck, self.gap_is_explained = 0, False
        self._report.clear("imu-stamps-stuck")
        return samples

    def _drop_stale(self, sample: ImuSample) -> bool:
        """Drop a sample that repeats or slightly precedes the held ones, and keep those."""
        behind = self._held[-1].stamp - sample.stamp
        if behind == 0 or (len(self._held) > 1 and 0 < behind <= _LONGEST_PERIOD):
            self._drop_unordered(1)
            return True
        return False

    def _drop_held(self) -> None:
        if self._held:
            self._drop_unordered(len(self._held))
            self._held = []

    def _drop_unordered(self, count: int) -> None:
        self._report.reject("imu_stamp", count)
        self._stuck = 0 if self.ordinary_step else self._stuck + count
        if self._stuck >= _STUCK_SAMPLES:
            self._post_stuck()
        elif self.started:
            self._report.post(
                "imu-stamps",
                Level.WARNING,
                "IMU samples with a repeated, out-of-order or wild stamp are left out; if there "
                "are many, check that one driver alone publishes the topic",
            )

    def _post_stuck(self) -> None:
        self._report.clear("imu-stamps")
        self._report.post(
            "imu-stamps-stuck",
            Level.ERROR,
            "the IMU's stamps are zero, constant or over 1 s apart, so they give no time; make "
            "the driver fill header.stamp, and check the unit of a CSV's time column",
        )

    def _post_jump(self, step: int) -> None:
        if step < 0:
            self._report.post(
                "clock-went-back",
                Level.INFO,
                f"the IMU's clock went back by {-step / NS_PER_S:.1f} s, as when a bag loops: "
                "starting afresh",
            )
        else:
            self._report.post(
                "clock-jumped",
                Level.WARNING,
                f"the IMU's stamps jumped {step / NS_PER_S:.1f} s ahead, which is too long a gap "
                "to bridge: starting afresh; check the IMU's link and the host's time service",
            )
