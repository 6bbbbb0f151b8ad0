"""A bag as one stream of samples."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import chain, count

from ...core.notices import NoticeBoard
from ...core.parameters import Parameters
from ...core.samples import Fix
from ...messages.inputs import SampleDecoder
from ...messages.mounting import PATIENCE
from ..recording import Arrival, Recording, Window
from ..reference import Reference
from .bag import Bag
from .codec import ImuShortcut, deserialize
from .reference_topic import REFERENCE_TYPES, read_reference_topic
from .storage import Message, Topic
from .topics import choose_inputs, named_topic, reference_topic


class BagRecording(Recording):
    """The input topics of a bag. No other topic is ever decoded.

    The roles `elsewhere` are filled by other files.
    """

    def __init__(
        self,
        bag: Bag,
        parameters: Parameters,
        notices: NoticeBoard,
        window: Window,
        elsewhere: Collection[str] = (),
    ) -> None:
        super().__init__()
        self._bag, self._parameters, self._notices = bag, parameters, notices
        self.files, self.beginning = list(bag.files), bag.first
        self._roles: dict[Topic, list[str]] = {}
        for topic, role in choose_inputs(bag.counts, parameters, notices, elsewhere):
            self._roles.setdefault(topic, []).append(role)
            self.sources[role] = topic.name
        self._start, self._stop = window.bounds(bag.first)
        if self._start is not None and self._start > bag.last:
            raise window.past_the_end(bag.last - bag.first)

    def arrivals(self) -> Iterator[Arrival]:
        decoder = SampleDecoder(self._parameters, self._notices)
        # The shortcut reads no orientation, so it cannot serve an Imu that has a second role.
        imu = next((topic for topic, roles in self._roles.items() if roles == ["imu"]), None)
        shortcut, imu_count = None, count(1)
        first = self._start or self._bag.first
        length = max(min(self._stop or self._bag.last, self._bag.last) - first, 1)
        for time, topic, data in self._messages():
            if shortcut and topic == imu and (sample := shortcut(data)):
                yield time, sample
            elif (message := deserialize(topic, data, self._notices)) is not None:
                self.share_read = (time - first) / length
                # The decoder counts the first messages, to tell when a transform is overdue.
                if topic == imu and next(imu_count) >= PATIENCE["imu"]:
                    shortcut = ImuShortcut(data, topic.encoding).read
                for role in self._roles[topic]:
                    for decoded in decoder.decode_all(role, message):
                        yield time, decoded

    def reference(self, *, topic: str = "", first_fix: Fix | None = None) -> Reference | None:
        counts = self._bag.counts
        if topic:
            found = named_topic(counts, topic, REFERENCE_TYPES, "--reference ")
        elif (named := reference_topic(counts, REFERENCE_TYPES)) is not None:
            found = named
        else:
            return None
        messages = (deserialize(found, m[2], self._notices) for m in self._bag.messages([found]))
        return read_reference_topic(filter(None, messages), found.name, self._parameters, first_fix)

    def _messages(self) -> Iterator[Message]:
        inside = self._bag.messages(self._roles, self._start, self._stop)
        if (start := self._start) is None:
            return inside
        # Static transforms are sent once, and hold from then on.
        static = [topic for topic, roles in self._roles.items() if "tf_static" in roles]
        earlier = self._bag.messages(static, stop=start)
        return chain(((start, topic, data) for _, topic, data in earlier), inside)
