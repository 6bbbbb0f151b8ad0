"""One run of the navigator over a recording, with all that a check wants to know of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ...core.estimate import Mode
from ...core.inputs import IMU, INPUTS, input_of
from ...core.navigator import Navigator
from ...core.notices import NoticeBoard
from ...core.parameters import Parameters
from ...core.samples import Fix, Mounting
from ...recordings import Recording
from .driving import Driving
from .streams import Stream

Opener = Callable[[Parameters, NoticeBoard], Recording]


class Trial:
    """`transforms` is what /tf_static gave."""

    def __init__(self, open_recording: Opener, parameters: Parameters) -> None:
        self.parameters, self.notices = parameters, NoticeBoard()
        self.streams = {declared: Stream() for declared in INPUTS}
        self.driving, self.transforms = Driving(), Mounting(0)
        self.has_aligned = False
        self._counted = dict.fromkeys(INPUTS, 0)
        self.navigator = Navigator(replace(parameters, output_rate=1.0), notices=self.notices)
        with open_recording(parameters, self.notices) as recording:
            self.sources, self.taken, self.files = (
                recording.sources,
                recording.taken,
                recording.files,
            )
            self._run(recording)
        self.navigator.finish()

    def _run(self, recording: Recording) -> None:
        imu = self.streams[IMU]
        for arrival, sample in recording.arrivals():
            if isinstance(sample, Mounting):
                self.transforms = sample
            elif (declared := input_of(sample)) is IMU:
                imu.add(sample, arrival)
            else:
                self.streams[declared].add(sample, imu.last)
            if isinstance(sample, Fix):
                self.driving.add(sample)
            estimate = self.navigator.process(sample)
            if estimate is not None and estimate.mode is not Mode.ALIGNING:
                self.has_aligned = True
                self._note_health()

    def _note_health(self) -> None:
        aids = self.navigator.status().aids
        for declared, stream in self.streams.items():
            if stream.count > self._counted[declared] and declared.name in aids:
                self._counted[declared] = stream.count
                stream.add_health(aids[declared.name])
