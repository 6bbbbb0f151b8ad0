"""The track points of a GPX 1.0 or 1.1 file, as a table."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from ...core.errors import RecordingError
from ...core.notices import Level, NoticeBoard
from ..tables.text import text_pieces

# GPX 1.1 has a speed and a course only in extensions, which each app names as it likes.
_FIELDS = ("time", "lat", "lon", "ele", "speed", "course", "bearing", "hdop", "accuracy")


def is_gpx(beginning: str) -> bool:
    """Say whether a file that begins so is GPX."""
    return beginning.lstrip().startswith("<") and bool(re.search(r"<(\w+:)?gpx[\s>]", beginning))


def write_track(path: Path, folder: Path, notices: NoticeBoard) -> None:
    """Write a table into `folder`, with the columns that any point has."""
    given = {name for point in _points(path, notices) for name in point}
    if not given >= {"time", "lat", "lon"}:
        raise RecordingError(
            f"{path} has no track point with a time; export the recorded track, and not a route"
        )
    with (folder / f"{path.name}.csv").open("x", encoding="utf-8", newline="") as file:
        table = csv.DictWriter(file, [n for n in _FIELDS if n in given], extrasaction="ignore")
        table.writeheader()
        table.writerows(_points(path, NoticeBoard()))


def _points(path: Path, notices: NoticeBoard) -> Iterator[dict[str, str]]:
    """Yield the fields of each point that has a fix, as far as the file is whole."""
    parser: XMLPullParser[Element] = XMLPullParser(["end"])
    try:
        for number, (text, _) in enumerate(text_pieces(path)):
            parser.feed(text if number else text.lstrip())
            for *_, element in parser.read_events():
                if isinstance(element, Element) and _name(element) == "trkpt":
                    if (point := _fields(element)).get("fix") != "none":
                        yield point
                    element.clear()
        parser.close()
    except ParseError as error:
        notices.post(
            "gpx-cut-short",
            Level.WARNING,
            f"{path.name} ends early or is damaged ({error}), so only the points before that are "
            "used; export it again",
        )


def _fields(point: Element) -> dict[str, str]:
    found = {_name(e): text for e in point.iter() if (text := "".join((e.text or "").split()))}
    if "ele" in found and "geoidheight" in found:
        with suppress(ValueError):
            found["ele"] = str(float(found["ele"]) + float(found["geoidheight"]))
    return found | point.attrib


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2].lower()
