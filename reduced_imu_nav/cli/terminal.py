"""What the commands that read a recording show: progress and notices."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import TypeVar

from ..core.notices import Level, NoticeBoard
from ..recordings import Recording

Item = TypeVar("Item")
_ITEMS_PER_UPDATE = 1000


@contextmanager
def progress(items: Iterator[Item], recording: Recording) -> Iterator[Iterator[Item]]:
    """Pass on a recording's items, with a bar if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield items
        return
    from tqdm import tqdm

    def batches() -> Iterator[list[Item]]:
        while batch := list(islice(items, _ITEMS_PER_UPDATE)):
            yield batch
            bar.update(max(min(recording.share_read, 1.0) - bar.n, 0.0))

    with tqdm(total=1.0, leave=False, bar_format="{l_bar}{bar}| {remaining} left") as bar:
        yield chain.from_iterable(batches())


@contextmanager
def shown_notices() -> Iterator[NoticeBoard]:
    """Yield a board whose notices are listed at the end, even if that is a failure."""
    notices = NoticeBoard()
    try:
        yield notices
    finally:
        for notice in notices.all():
            ended = notice.level is Level.ERROR and not notice.active
            label = "warning (it passed)" if ended else notice.level.name.lower()
            print(f"{label}: {printable(str(notice))}")
        sys.stdout.flush()


def taken_lines(recording: Recording) -> list[str]:
    """Return what was taken for what, to be shown."""
    return [printable(f"took      {line}") for line in recording.taken]


def printable(text: str) -> str:
    """Return text from a recording without the control characters that a terminal obeys."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
