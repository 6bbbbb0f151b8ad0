"""Recordings made as recorders make them, and short ways to read and replay them."""

import csv
from functools import cache

import numpy as np
from bag_messages import STORE, TYPES
from rosbags import rosbag1, rosbag2

from reduced_imu_nav.cli.main import main
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.core.samples import NS_PER_S, Fix, ImuSample
from reduced_imu_nav.messages.sensors import SampleEncoder
from reduced_imu_nav.recordings import open_recording
from reduced_imu_nav.recordings.bags.codec import typestore

EPOCH = 1_700_000_000 * NS_PER_S
TOPICS = {"imu": "/imu/data", "fix": "/fix"}


def read(path, *, start=None, end=None, columns=(), **parameters):
    """Return a recording's samples, and its notices by code."""
    notices = NoticeBoard()
    options = {"start": start, "end": end, "columns": columns}
    with open_recording(path, Parameters(**parameters), notices, **options) as recording:
        samples = list(recording.samples())
    return samples, {notice.code: notice for notice in notices.all()}


def same(samples, others):
    """Compare samples, of which NaN is an ordinary part."""
    return list(map(repr, samples)) == list(map(repr, others))


def of_type(kind, samples):
    return [sample for sample in samples if isinstance(sample, kind)]


@cache
def plain_samples(seconds=10):
    """Return an IMU at 100 Hz and fixes at 5 Hz in order of arrival, no two values alike."""
    samples = []
    for step, row in enumerate(np.random.default_rng(1).normal(size=(100 * seconds, 6)).tolist()):
        stamp = EPOCH + step * 10_000_001
        samples.append(ImuSample(stamp, tuple(row[:3]), tuple(row[3:])))
        if step % 20 == 0:
            samples.append(Fix(stamp, 48 + step * 1e-6, 11 + step * 1e-6, 500.0, (1.0, 2.0, 4.0)))
    return tuple(samples)


def serialized(message):
    return bytes(STORE.serialize_cdr(message, message.__msgtype__))


def records(samples, topics=TOPICS):
    """Return (time, topic, type, bytes) for each sample."""
    encoder, result = SampleEncoder(TYPES), []
    for sample in samples:
        role, message = encoder.encode(sample)
        topic = topics.get(role, f"/{role}")
        result.append((sample.stamp, topic, message.__msgtype__, serialized(message)))
    return result


def record(time, topic, message):
    return time, topic, message.__msgtype__, serialized(message)


def write_ros2(folder, rows, storage="mcap", compression="none"):
    """Write the rows in the order of their times, and return the storage file."""
    writer = rosbag2.Writer(
        folder, version=9, storage_plugin=rosbag2.StoragePlugin[storage.upper()]
    )
    writer.set_compression(
        rosbag2.CompressionMode[compression.upper()], rosbag2.CompressionFormat.ZSTD
    )
    with writer:
        connections = {}
        for time, topic, name, data in sorted(rows, key=lambda row: row[0]):
            if topic not in connections:
                custom = {"msgdef": "mystery_msgs/Part part", "rihs01": "RIHS01_" + "0" * 64}
                definition = {"typestore": STORE} if name in STORE.types else custom
                connections[topic] = writer.add_connection(topic, name, **definition)
            writer.write(connections[topic], time, data)
    return next(path for path in folder.iterdir() if path.name != "metadata.yaml")


def write_ros1(path, rows, compression=None):
    store, writer = typestore("ros1"), rosbag1.Writer(path)
    writer.chunk_threshold = 50_000
    if compression:
        writer.set_compression(rosbag1.Writer.CompressionFormat[compression.upper()])
    with writer:
        connections = {}
        for time, topic, name, data in sorted(rows, key=lambda row: row[0]):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, name, typestore=store)
            writer.write(connections[topic], time, STORE.cdr_to_ros1(data, name))
    return path


def command(*words):
    """Run the command line in this process, and return its exit status."""
    return main([str(word) for word in words])


def read_trajectory(path):
    """Return a trajectory's columns; all but `mode` as floats."""
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    return {
        name: np.array(cells, str if name == "mode" else float) for name, cells in columns.items()
    }
