"""What was heard on the running topics, as a recording. Topics are chosen as in a bag."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..core.errors import RecordingError
from ..core.inputs import IMU, INPUTS
from ..core.notices import NoticeBoard
from ..core.parameters import Parameters
from ..core.samples import Fix
from ..messages.inputs import INPUT_TYPES, SampleDecoder
from ..recordings import Recording
from ..recordings.bags.storage import Topic
from ..recordings.bags.topics import choose_inputs
from ..recordings.recording import Arrival
from ..ros.capture import Capture, Source


class LiveRecording(Recording):
    """A topic that the node would read unasked is preferred to others of its type."""

    def __init__(self, capture: Capture, parameters: Parameters, notices: NoticeBoard) -> None:
        super().__init__()
        self._capture, self._parameters, self._notices = capture, parameters, notices
        counts = {Topic(*source, "cdr"): count for source, count in capture.counts.items()}
        if not any(topic.type in INPUT_TYPES[IMU.name] for topic in counts):
            raise RecordingError(
                "no sensor_msgs/Imu message has arrived; start the IMU's driver, and check that "
                "ROS_DOMAIN_ID and ROS_AUTOMATIC_DISCOVERY_RANGE let this terminal hear it"
            )
        usual: dict[str, Any] = {
            declared.topic_parameter: declared.topic
            for declared in INPUTS
            if not declared.named_topic(parameters)
            and any((f"/{declared.topic}", t) in capture.counts for t in INPUT_TYPES[declared.name])
        }
        try:
            chosen = choose_inputs(counts, replace(parameters, **usual), notices)
        except RecordingError as error:
            text = str(error).replace(
                "if another bag or file has them, give both", "start its driver"
            )
            raise RecordingError(text.replace("the bag", "the running system")) from None
        self._roles: dict[Source, list[str]] = {}
        for topic, role in chosen:
            self._roles.setdefault(topic[:2], []).append(role)
            self.sources[role] = topic.name

    def arrivals(self) -> Iterator[Arrival]:
        decoder = SampleDecoder(self._parameters, self._notices)
        for arrival, source, message in self._capture.messages(set(self._roles)):
            for role in self._roles[source]:
                yield from ((arrival, sample) for sample in decoder.decode_all(role, message))

    def reference(self, *, topic: str = "", first_fix: Fix | None = None) -> None:
        return None
