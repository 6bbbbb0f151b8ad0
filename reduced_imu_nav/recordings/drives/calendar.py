"""The date of stamps that give only the time of day."""

from __future__ import annotations

from collections.abc import Collection

from ..tables.feed import Feed
from ..tables.stamps import is_date
from ..tables.time_of_day import on_nearest_day


def agree_on_the_day(feeds: Collection[Feed], near: int | None) -> None:
    """Move times of day to the day of `near` or of the other stamps, unless both have a date."""
    if not any(feed.is_time_of_day for feed in feeds):
        return
    blocks = {feed: next(feed.blocks(quietly=True), None) for feed in feeds}
    firsts = {feed: block.stamps[0] for feed, block in blocks.items() if block}
    anchors = [first for feed, first in firsts.items() if not feed.is_time_of_day]
    anchors += [*filter(is_date, firsts.values()), *firsts.values(), 0]
    anchor = anchors[0] if near is None else near
    for feed, first in firsts.items():
        if feed.is_time_of_day and not (is_date(first) and is_date(anchor)):
            feed.shift += on_nearest_day(first, anchor) - first
