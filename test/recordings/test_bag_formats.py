"""Every bag format gives the same samples, and a damaged one those that are still in it."""

import shutil
import sqlite3
import struct
from contextlib import closing, suppress
from random import Random

import pytest
import yaml
from bag_messages import BLANK, STORE, tf_message
from hypothesis import given, settings
from hypothesis import strategies as st
from recording_files import (
    EPOCH,
    of_type,
    plain_samples,
    read,
    record,
    records,
    same,
    serialized,
    write_ros1,
    write_ros2,
)
from rosbags.rosbag2 import StoragePlugin, Writer

from reduced_imu_nav.core.errors import RecordingError
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.core.samples import NS_PER_S, ImuSample, Mounting
from reduced_imu_nav.messages import fields
from reduced_imu_nav.messages.inputs import SampleDecoder
from reduced_imu_nav.recordings.bags.codec import ImuShortcut, deserialize
from reduced_imu_nav.recordings.bags.storage import Topic

CLEAN = plain_samples()
ROWS = records(CLEAN)
LONG = plain_samples(80)  # three MCAP chunks, and more pages than an SQLite root page can list
FORMATS = [
    ("mcap", "none"),
    ("mcap", "storage"),
    ("mcap", "message"),
    ("mcap", "file"),
    ("sqlite3", "none"),
    ("sqlite3", "message"),
    ("sqlite3", "file"),
    ("ros1", None),
    ("ros1", "bz2"),
    ("ros1", "lz4"),
]


def write(folder, rows, storage, compression="none"):
    if storage != "ros1":
        return write_ros2(folder, rows, storage, compression)
    folder.mkdir()
    return write_ros1(folder / "drive.bag", rows, None if compression == "none" else compression)


@pytest.fixture(scope="module")
def long_rows():
    return records(LONG)


@pytest.mark.parametrize(("storage", "compression"), FORMATS)
def test_format_as_folder_and_as_single_file(tmp_path, storage, compression):
    folder = tmp_path / "50% #1?"
    file = write(tmp_path / "bag", ROWS, storage, compression)
    file.parent.rename(folder)
    before = sorted(folder.iterdir())
    for path in (folder, folder / file.name):
        samples, notices = read(path)
        assert same(samples, CLEAN)
        assert not notices
    assert sorted(folder.iterdir()) == before


@pytest.fixture(params=["mcap", "sqlite3"])
def split_bag(request, tmp_path):
    folder, names = tmp_path / "split", []
    folder.mkdir()
    for part in range(11):
        file = write_ros2(
            tmp_path / f"part_{part}", ROWS[100 * part : 100 * part + 100], request.param
        )
        names.append(file.rename(folder / file.name).name)
    metadata = yaml.safe_load((file.parent / "metadata.yaml").read_text())
    metadata["rosbag2_bagfile_information"]["relative_file_paths"] = names
    (folder / "metadata.yaml").write_text(yaml.safe_dump(metadata))
    return folder


def test_split_bag(split_bag):
    samples, notices = read(split_bag)
    assert same(samples, CLEAN)
    assert not notices


@pytest.mark.parametrize("metadata", [None, "", "rosbag2_bagfile_information: [\n"])
def test_no_usable_metadata(split_bag, metadata):
    (split_bag / "metadata.yaml").unlink()
    if metadata is not None:
        (split_bag / "metadata.yaml").write_text(metadata)
    samples, notices = read(split_bag)
    assert same(samples, CLEAN)
    assert list(notices) == ["bag-no-metadata"]


def test_split_bag_with_a_file_missing_and_the_last_one_empty(split_bag):
    next(split_bag.glob("part_3.*")).unlink()
    next(split_bag.glob("part_10.*")).write_bytes(b"")
    samples, notices = read(split_bag)
    assert same(samples, CLEAN[:300] + CLEAN[400:1000])
    assert list(notices) == ["bag-file-missing", "bag-cut-short"]


def test_bags_recorded_side_by_side_are_interleaved(tmp_path):
    for name, topic in (("a.bag", "/imu/data"), ("b.bag", "/fix")):
        write_ros1(tmp_path / name, [row for row in ROWS if row[1] == topic])
    assert same(read(tmp_path)[0], CLEAN)


@pytest.mark.parametrize(("storage", "compression"), FORMATS)
def test_cut_short_by_a_power_loss(tmp_path, long_rows, storage, compression):
    file = write(tmp_path / "bag", long_rows, storage, compression)
    (file.parent / "metadata.yaml").unlink(missing_ok=True)
    whole = file.read_bytes()
    for share, zeros in ((0.3, 0), (0.8, 20_000)):
        file.write_bytes(whole[: int(share * len(whole))] + bytes(zeros))
        samples, notices = read(file.parent)
        assert len(samples) > (share - 0.07) * len(LONG)
        intact = len(samples) - 12 * bool(zeros)
        assert same(samples[:intact], LONG[:intact])
        assert "bag-cut-short" in notices


def test_ros1_chunk_that_the_recorder_left_open(tmp_path):
    file = write_ros1(tmp_path / "drive.bag.active", ROWS[:100])
    data = bytearray(file.read_bytes())
    index = data.index(b"index_pos=") + len(b"index_pos=")
    end = struct.unpack_from("<Q", data, index)[0]
    data[index : index + 8] = bytes(8)
    size = data.index(b"size=", 4096) + len(b"size=")
    data[size : size + 8] = bytes(8)
    file.write_bytes(data[:end])
    samples, notices = read(file)
    assert same(samples, CLEAN[:100])
    assert "100 messages" in notices["bag-cut-short"].text


def test_sqlite_write_ahead_log_left_by_a_power_loss(tmp_path):
    file = write_ros2(tmp_path / "live", ROWS[:100], "sqlite3")
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA journal_mode=WAL")
        ids = dict(database.execute("SELECT name, id FROM topics"))
        database.executemany(
            "INSERT INTO messages (topic_id, timestamp, data) VALUES (?, ?, ?)",
            [(ids[topic], time, data) for time, topic, _, data in ROWS[100:]],
        )
        database.commit()
        bag = shutil.copytree(file.parent, tmp_path / "bag")
    before = {path: path.read_bytes() for path in bag.iterdir()}
    assert same(read(bag)[0], CLEAN)
    assert {path: path.read_bytes() for path in bag.iterdir()} == before


def test_damage_in_the_middle_costs_only_its_chunk(tmp_path, long_rows):
    file = write_ros2(tmp_path / "bag", long_rows, "mcap", "storage")
    data = bytearray(file.read_bytes())
    frames = [at for at in range(len(data)) if data.startswith(b"\x28\xb5\x2f\xfd", at)]
    data[frames[1] : frames[1] + 4] = bytes(4)
    file.write_bytes(data)
    samples, notices = read(file)
    assert same(samples[:2000], LONG[:2000])
    assert same(samples[-2000:], LONG[-2000:])
    assert len(set(map(repr, samples))) == len(samples) < len(LONG)
    assert "bag-cut-short" in notices


def test_mcap_written_topic_by_topic_is_read_by_time(tmp_path, long_rows):
    with Writer(tmp_path / "bag", version=9, storage_plugin=StoragePlugin.MCAP) as writer:
        for topic, name in (("/imu/data", fields.IMU), ("/fix", fields.NAV_SAT_FIX)):
            connection = writer.add_connection(topic, name, typestore=STORE)
            for time, _, _, data in (row for row in long_rows if row[1] == topic):
                writer.write(connection, time + (topic == "/fix"), data)
    assert same(read(tmp_path / "bag")[0], LONG)


@pytest.mark.parametrize(("storage", "compression"), FORMATS)
def test_random_damage_gives_samples_or_a_message(tmp_path, storage, compression):
    file = write(tmp_path / "bag", ROWS[:150], storage, compression)
    whole, random, readable = file.read_bytes(), Random(0), 0
    for _ in range(15):
        data = bytearray(whole[: random.choice([None, random.randrange(len(whole))])])
        at = random.randrange(len(whole))
        data[at : at + 8] = random.randbytes(8)
        file.write_bytes(data)
        with suppress(RecordingError):
            readable += bool(read(file)[0])
    assert readable or compression in ("storage", "file", "bz2", "lz4")


@pytest.mark.parametrize("content", [b"", b"\x89MCAP0\r\n", b"SQLite format 3\0", b"hello"])
def test_a_file_with_nothing_in_it_is_refused(tmp_path, content):
    (tmp_path / "drive.mcap").write_bytes(content)
    with pytest.raises(RecordingError, match="holds no message"):
        read(tmp_path / "drive.mcap")


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("cut", [False, True])
def test_custom_types_and_camera_topics_are_never_decoded(tmp_path, storage, cut):
    undecodable = b"\xff" * 300_000
    others = [
        (EPOCH + second * NS_PER_S, topic, name, undecodable)
        for second in range(1, 5)
        for topic, name in (("/camera", "sensor_msgs/msg/Image"), ("/state", "own_msgs/msg/State"))
    ]
    file = write_ros2(tmp_path / "bag", ROWS + others, storage)
    file.write_bytes(file.read_bytes()[: -5000 if cut else None])
    samples, notices = read(file)
    assert same(samples[:900], CLEAN[:900])
    assert list(notices) == ["bag-cut-short"] * cut


def test_a_bad_message_is_left_out(tmp_path):
    rows = [(*row[:3], row[3][:40]) if place in (1, 900) else row for place, row in enumerate(ROWS)]
    samples, notices = read(write_ros2(tmp_path / "bag", rows))
    assert same(samples, CLEAN[:1] + CLEAN[2:900] + CLEAN[901:])
    assert list(notices) == ["bag-bad-message"]


@pytest.mark.parametrize("storage", ["mcap", "sqlite3", "ros1"])
@pytest.mark.parametrize("start", [None, 4])
def test_static_transforms_hold_whatever_the_start(tmp_path, storage, start):
    chain = tf_message(
        ("base_link", "roof", (1.0, 0.0, 1.5), (0.0, 0.0, 0.0)),
        ("roof", "imu_link", (0.5, 0.0, 0.0), (3.0, 0.0, 0.0)),
    )
    file = write(tmp_path / "bag", [record(EPOCH, "/tf_static", chain), *ROWS], storage)
    (mounting, *samples), _ = read(file, start=start, end=6)
    assert mounting.imu_mount_rpy == pytest.approx((3.0, 0.0, 0.0))
    assert mounting.imu_offset == pytest.approx((1.5, 0.0, 1.5))
    assert same(samples, [s for s in CLEAN if (start or 0) <= (s.stamp - EPOCH) / NS_PER_S <= 6])


def test_a_large_static_transform_survives_in_a_cut_database(tmp_path):
    links = [("base_link", f"part_{n}", (0.0, 0.0, n), (0.0, 0.0, 0.0)) for n in range(200)]
    robot = tf_message(*links, ("part_7", "gps", (1.0, 0.0, 0.0), (0.0, 0.0, 0.0)))
    file = write_ros2(tmp_path / "bag", [record(EPOCH, "/tf_static", robot), *ROWS], "sqlite3")
    file.write_bytes(file.read_bytes()[:200_000])
    assert of_type(Mounting, read(file)[0])[-1].antenna_offset == (1.0, 0.0, 7.0)


def test_start_past_the_end_is_refused(tmp_path):
    with pytest.raises(RecordingError, match=r"lasts 10\.0 s"):
        read(write_ros2(tmp_path / "bag", ROWS), start=1_700_000_005)


def test_a_change_of_frame_id_late_in_the_bag_is_noticed(tmp_path):
    stray = record(CLEAN[-9].stamp, "/imu/data", BLANK.imu("imu_lynk"))
    assert "frame-id-changes" in read(write_ros2(tmp_path / "bag", [*ROWS, stray]))[1]


@given(
    st.text("abc/é", max_size=20),
    st.integers(0, 2**31 * NS_PER_S - 1),
    st.lists(st.floats(), min_size=6, max_size=6),
    st.sampled_from(["cdr", "ros1"]),
)
@settings(derandomize=True, max_examples=100, deadline=None)
def test_imu_shortcut_agrees_with_the_library(frame, stamp, values, encoding):
    message = BLANK.imu(frame)
    fields.write_stamp(message.header, stamp)
    fields.write_vector(message.linear_acceleration, values[:3])
    fields.write_vector(message.angular_velocity, values[3:])
    data = serialized(message)
    data = bytes(STORE.cdr_to_ros1(data, fields.IMU)) if encoding == "ros1" else data
    decoded = deserialize(Topic("/imu", fields.IMU, encoding), data, NoticeBoard())
    expected = SampleDecoder(Parameters(), NoticeBoard()).decode("imu", decoded)
    assert same([ImuShortcut(data, encoding).read(data)], [expected])


def test_big_endian_messages(tmp_path):
    def swapped(name, data):
        return bytes(
            STORE.serialize_cdr(STORE.deserialize_cdr(data, name), name, little_endian=False)
        )

    rows = [(time, topic, name, swapped(name, data)) for time, topic, name, data in ROWS]
    samples, _ = read(write_ros2(tmp_path / "bag", rows))
    assert of_type(ImuSample, samples) == of_type(ImuSample, CLEAN)
