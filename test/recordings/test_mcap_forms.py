"""MCAP from any writer is read in order of log time, in any usual encoding."""

import struct
from itertools import groupby

import pytest
from bag_messages import STORE, tf_message
from recording_files import EPOCH, of_type, plain_samples, read, record, records, same

from reduced_imu_nav.core.samples import Fix, ImuSample, Mounting
from reduced_imu_nav.messages import fields
from reduced_imu_nav.recordings.bags import mcap_index
from reduced_imu_nav.recordings.bags.storage import Topic

CLEAN = plain_samples()
# A fix is logged just after the IMU sample with its stamp.
ROWS = [(time + (topic == "/fix"), topic, *rest) for time, topic, *rest in records(CLEAN)]
ZERO = (0.0, 0.0, 0.0)
ANTENNA = tf_message(
    ("base_link", "gps", (2.0, 0.0, 1.0), ZERO), ("base_link", "imu_link", ZERO, ZERO)
)
MAGIC = b"\x89MCAP0\r\n"


def sized(content):
    content = content.encode() if isinstance(content, str) else content
    return struct.pack("<I", len(content)) + content


def entry(kind, *parts):
    body = b"".join(sized(part) if isinstance(part, str) else part for part in parts)
    return struct.pack("<BQ", kind, len(body)) + body


def pairs(mapping):
    return sized(b"".join(struct.pack("<HQ", *item) for item in mapping.items()))


def write_mcap(path, rows, profile="ros2", chunked=lambda number: True, summary="full"):
    """Write the rows in their own order, in groups of 100 that may be chunks."""
    encoding = "ros1" if profile == "ros1" else "cdr"
    topics = list(dict.fromkeys(row[1:3] for row in rows))
    definitions = b""
    for number, (topic, name) in enumerate(topics, start=1):
        name = name.replace("/msg/", "/") if profile == "ros1" else name
        definitions += entry(3, struct.pack("<H", number), name, "msg", "")
        definitions += entry(4, struct.pack("<HH", number, number), topic, encoding, "")
    content, indexes, counts = MAGIC + entry(1, profile, "") + definitions, b"", {}
    for group, members in groupby(enumerate(rows), key=lambda item: item[0] // 100):
        body, times = b"", {}
        for _, (time, topic, name, data) in members:
            channel = topics.index((topic, name)) + 1
            counts[channel] = counts.get(channel, 0) + 1
            times.setdefault(channel, []).append((time, len(body)))
            data = bytes(STORE.cdr_to_ros1(data, name)) if profile == "ros1" else data
            body += entry(5, struct.pack("<HIQQ", channel, 0, time, time), data)
        if not chunked(group):
            content += body
            continue
        all_times = [time for listed in times.values() for time, _ in listed]
        span, size = (
            struct.pack("<QQ", min(all_times), max(all_times)),
            struct.pack("<Q", len(body)),
        )
        start, offsets = len(content), {}
        content += entry(6, span, size, bytes(4), "", size, body)
        end = len(content)
        for channel, listed in times.items() if summary != "no message indexes" else ():
            offsets[channel] = len(content)
            places = b"".join(struct.pack("<QQ", *place) for place in listed)
            content += entry(7, struct.pack("<H", channel), sized(places))
        where, length = struct.pack("<QQ", start, end - start), len(content) - end
        indexes += entry(8, span, where, pairs(offsets), struct.pack("<Q", length), "", size, size)
    content += entry(15, bytes(4))
    tail = definitions * (summary != "no channels") + indexes
    tail += entry(11, bytes(42), pairs(counts)) * (summary != "no statistics")
    tail *= summary != "none"
    footer = entry(2, struct.pack("<QQI", len(content) * bool(tail), 0, 0))
    path.write_bytes(content + tail + footer + MAGIC)
    return path


LAYOUTS = {
    "ros2": {},
    "no profile": {"profile": ""},
    "ros1": {"profile": "ros1"},
    "no chunks": {"chunked": lambda number: False},
    "some chunks": {"chunked": lambda number: number % 2},
    **{s: {"summary": s} for s in ("none", "no message indexes", "no channels", "no statistics")},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_topic_by_topic_with_the_transform_last(tmp_path, monkeypatch, layout):
    monkeypatch.setattr(mcap_index, "_RUN_SIZE", 20_000)
    rows = [*sorted(ROWS, key=lambda row: row[1]), record(EPOCH - 1, "/tf_static", ANTENNA)]
    samples, notices = read(write_mcap(tmp_path / "drive.mcap", rows, **LAYOUTS[layout]))
    assert samples[2].antenna_offset == (2.0, 0.0, 1.0)
    assert same(of_type(ImuSample | Fix, samples), CLEAN)
    assert not notices


def test_a_whole_summary_spares_the_scan(tmp_path):
    with write_mcap(tmp_path / "drive.mcap", ROWS, profile="").open("rb") as file:
        index = mcap_index.SummaryIndex(file)
    assert index.topics[2] == Topic("/fix", fields.NAV_SAT_FIX, "cdr")
    assert index.counts == {1: 1000, 2: 50}


def test_a_file_cut_short_is_still_read_by_time(tmp_path):
    file = write_mcap(tmp_path / "drive.mcap", sorted(ROWS, key=lambda row: row[1]))
    file.write_bytes(file.read_bytes()[:200_000])
    samples, notices = read(file)
    assert same(samples[:400], CLEAN[:400])
    assert list(notices) == ["bag-cut-short"]


def xcdr2(message, form):
    """Serialize as DDS-XTypes 1.3 describes it. `form` is the second byte of the header."""
    order, out = "<" if form % 2 else ">", bytearray([0, form, 0, 0])

    def number(code, value):
        out.extend(bytes(-len(out) % min(struct.calcsize(code), 4)))
        out.extend(struct.pack(order + code, value))

    def delimited(write):
        number("I", 0)
        start = len(out)
        write()
        out[start - 4 : start] = struct.pack(order + "I", len(out) - start)

    def members(structure):
        codes = {"int8": "b", "uint8": "B", "uint16": "H", "int32": "i", "uint32": "I"}
        for name, (_, details) in STORE.fielddefs[structure.__msgtype__][1]:
            value = getattr(structure, name)
            if isinstance(value, str):
                number("I", len(value) + 1)
                out.extend(value.encode() + b"\0")
            elif isinstance(value, list):
                delimited(lambda items=value: [number("I", len(items)), *map(nested, items)])
            elif hasattr(value, "__msgtype__"):
                nested(value)
            else:
                for item in value if hasattr(value, "__len__") else [value]:
                    number(codes.get(details[0], "d"), item)

    def nested(structure):
        delimited(lambda: members(structure)) if form >= 8 else members(structure)

    nested(message)
    return bytes(out)


@pytest.mark.parametrize("form", [6, 7, 8, 9])
def test_xcdr2(tmp_path, form):
    rows = [record(EPOCH - 1, "/tf_static", ANTENNA), *ROWS[:420]]
    rows = [(*row[:3], xcdr2(STORE.deserialize_cdr(row[3], row[2]), form)) for row in rows]
    samples, notices = read(write_mcap(tmp_path / "drive.mcap", rows))
    assert of_type(Mounting, samples)[-1].antenna_offset == (2.0, 0.0, 1.0)
    assert same(of_type(ImuSample | Fix, samples), CLEAN[:420])
    assert not notices


def test_a_parameter_list_is_named_as_unsupported(tmp_path):
    rows = [(*row[:3], b"\0\x0b" + row[3][2:]) for row in ROWS[:30]]
    samples, notices = read(write_mcap(tmp_path / "drive.mcap", rows))
    assert not samples
    assert list(notices) == ["bag-unsupported-encoding"]
    assert "XCDR2" in notices["bag-unsupported-encoding"].text
