"""Text files as one stream of samples."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, repeat
from math import isnan, nan
from operator import itemgetter
from pathlib import Path

from ...core.errors import RecordingError
from ...core.notices import NoticeBoard
from ...core.parameters import Parameters
from ...core.samples import NS_PER_S, Fix, GnssVelocity, ImuSample
from ..recording import Arrival, Recording, Window
from ..reference import Reference
from ..reference_files import read_reference_table
from ..tables.feed import Block, Feed
from .clock_check import ClockCheck
from .codecs import TABLE_CODECS, TableCodec
from .feeds import Feeds, has_velocity
from .file_names import REFERENCE_FILE
from .fixes import completed
from .imu import ImuTables
from .imu_choice import yaw_gyro
from .merge import Source, first_due_time, merge, with_due_times

_TimedBlock = tuple[list[int], Block]


class DriveRecording(Recording):
    """The parts that `feeds` has, which beside a bag need not be all."""

    def __init__(
        self,
        feeds: Feeds,
        reference_file: Path | None,
        parameters: Parameters,
        notices: NoticeBoard,
        window: Window,
    ) -> None:
        super().__init__()
        self._feeds, self._reference_file = feeds, reference_file
        self._notices, self._window = notices, window
        self._clock_offset = parameters.gnss_clock_offset or 0.0
        self._yaw_gyro = 3 + yaw_gyro(parameters)
        by_part = feeds.by_part()
        files = [*(feed.path for feed in by_part.values()), *filter(None, [reference_file])]
        self.files = list(dict.fromkeys(files))
        described = ((part, feed.path.name, feed.describe()) for part, feed in by_part.items())
        self.taken = [f"{part} from {name}: {how}" for part, name, how in described if how]
        velocity = next(filter(has_velocity, (feeds.velocity, feeds.fixes)), None)
        roles = {"fix": feeds.fixes, "fix_velocity": velocity}
        roles |= {declared.name: table for declared, table in feeds.tables.items()}
        self.sources = {"imu": feeds.imu.names()} if feeds.imu else {}
        self.sources |= {role: feed.path.name for role, feed in roles.items() if feed}
        firsts = [self._first_time(part) for part in (feeds.imu, feeds.fixes) if part]
        self.beginning = firsts[0] if firsts else 0

    def arrivals(self) -> Iterator[Arrival]:
        feeds, check = self._feeds, ClockCheck(self._clock_offset, self._notices)
        readers: list[tuple[Feed | None, Callable[[Feed], Iterator[Arrival]]]] = [
            (feeds.fixes, lambda feed: self._gnss_rows(feed, check)),
            (feeds.velocity, lambda feed: self._gnss_rows(feed, None)),
            *((t, partial(self._table_rows, TABLE_CODECS[i])) for i, t in feeds.tables.items()),
        ]
        others = [self._source(feed, read(feed)) for feed, read in readers if feed]
        if feeds.imu is None:
            return heapq.merge(*(other.rows for other in others), key=itemgetter(0))
        imu = self._source(feeds.imu, chain.from_iterable(self._imu_rows(feeds.imu, check)))
        merged = merge(imu, others or [Source(iter(()), list)], self.beginning)
        return chain(self._window.cut(merged, self.beginning), _then(check))

    def reference(self, *, topic: str = "", first_fix: Fix | None = None) -> Reference | None:
        if topic:
            raise RecordingError(f"a CSV drive has no topic {topic}: its truth is {REFERENCE_FILE}")
        if self._reference_file is None:
            return None
        return read_reference_table(self._reference_file, self._notices)

    def _blocks(self, part: Feed | ImuTables, quietly: bool) -> Iterator[Block]:
        if isinstance(part, ImuTables):
            return part.blocks(quietly=quietly)
        return self._feeds.rows(part, quietly=quietly)

    def _timed(self, part: Feed | ImuTables, *, quietly: bool = False) -> Iterator[_TimedBlock]:
        return with_due_times(self._blocks(part, quietly), steady=part is self._feeds.imu)

    def _source(self, part: Feed | ImuTables, rows: Iterator[Arrival]) -> Source:
        return Source(rows, lambda: (times for times, _ in self._timed(part, quietly=True)))

    def _first_time(self, part: Feed | ImuTables) -> int:
        first = first_due_time(self._blocks(part, True), steady=part is self._feeds.imu)
        if first is None:
            raise part.without_rows()
        return first

    def _imu_rows(self, imu: ImuTables, check: ClockCheck) -> Iterator[Iterable[Arrival]]:
        for times, (stamps, columns, share_read) in self._timed(imu):
            self.share_read = share_read
            check.gyro.add(times, columns[self._yaw_gyro])
            accel, gyro = zip(*columns[:3], strict=True), zip(*columns[3:], strict=True)
            rows = zip(stamps, accel, gyro, strict=True)
            # This builds the samples without running any Python code for each.
            yield zip(times, map(tuple.__new__, repeat(ImuSample), rows), strict=True)

    def _gnss_rows(self, feed: Feed, check: ClockCheck | None) -> Iterator[Arrival]:
        offset = round(self._clock_offset * NS_PER_S)
        gives_position, gives_velocity = feed is self._feeds.fixes, has_velocity(feed)
        for on_gnss_clock, block in self._timed(feed):
            times, columns = [time - offset for time in on_gnss_clock], completed(block).columns
            if check:
                check.track.add(times, *columns[:2], *columns[6:8])
            for time, stamp, lat, lon, alt, sd_e, sd_n, sd_u, ve, vn, vu, sd_v, status in zip(
                times, block.stamps, *columns, strict=True
            ):
                with_velocity = gives_velocity and not (isnan(ve) or isnan(vn))
                if gives_position and not (with_velocity and isnan(lat) and isnan(lon)):
                    yield time, Fix(stamp, lat, lon, alt, (sd_e, sd_n, sd_u), int(status))
                if with_velocity:
                    yield time, GnssVelocity(stamp, (ve, vn, vu), (sd_v, sd_v, nan))

    def _table_rows(self, codec: TableCodec, feed: Feed) -> Iterator[Arrival]:
        for times, (stamps, columns, _) in self._timed(feed):
            rows = zip(times, map(codec.read, stamps, *columns), strict=True)
            yield from ((time, sample) for time, sample in rows if sample is not None)


def _then(check: ClockCheck) -> Iterator[Arrival]:
    check.finish()
    yield from ()
