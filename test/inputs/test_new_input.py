"""A toy input is added to a copy of the package, by the five edits that the docs list."""

import json
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest
from recording_files import command

import reduced_imu_nav

SAMPLE = """
class ToyPose(NamedTuple):
    stamp: int
    x: float
    y: float


Measurement = ToyPose | """
DECLARATION = """
from dataclasses import dataclass

from ..notices import Level
from ..parameter_declaration import number, switch, text
from ..samples import ToyPose
from .declaration import Input, NoticeText


@dataclass(frozen=True, kw_only=True)
class ToyParameters:
    use_toy: bool = switch(True, "Use the toy.")
    toy_topic: str = text("", "A bag's toy topic.")
    toy_range: float = number(100.0, "m", (0.0, 1e6), "The largest x that is believed.")


TOY = Input(
    name="toy",
    meaning="toy pose",
    sample_type=ToyPose,
    topic="toy",
    screen=lambda sample, parameters: sample if sample.x < parameters.toy_range else None,
    clock_notice=NoticeText("toy-clock", Level.INFO, "toy is {offset:+g} s off"),
    stopped_notice=NoticeText("toy-stopped", Level.WARNING, "toy has stopped"),
    variant_label="toy",
)
"""
MESSAGE_CODEC = """from ..core.samples import ToyPose

MESSAGE_CODECS = {
    "toy": MessageCodec(
        types=(fields.ODOMETRY,),
        read=lambda m: ToyPose(read_stamp(m.header), *read_vector(m.pose.pose.position)[:2]),
        blank=lambda blank, frame: blank.odometry("toy_origin", frame),
        write=lambda m, sample: write_vector(m.pose.pose.position, (sample.x, sample.y, 0.0)),
    ),"""
TABLE_CODEC = """from ...core.samples import ToyPose
from .layout import LENGTH_UNITS

_BY_NAME = {
    "toy": TableCodec(
        file="toy.csv",
        layout=Layout((Column("x", LENGTH_UNITS), Column("y", LENGTH_UNITS)), typical_step=0.1),
        read=ToyPose,
        write=lambda sample: sample[1:],
        key_columns=("x", "y"),
    ),"""
EDITS = (
    ("core/samples.py", "Measurement = ", SAMPLE),
    ("core/inputs/__init__.py", "INPUTS = (", "from .toy import *\nINPUTS = (TOY, "),
    ("core/inputs/__init__.py", "InputParameters(", "InputParameters(ToyParameters, "),
    ("messages/codecs.py", "MESSAGE_CODECS = {", MESSAGE_CODEC),
    ("recordings/drives/codecs.py", "_BY_NAME = {", TABLE_CODEC),
)
SCREEN = """
import json, sys
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.core.samples import ToyPose
from reduced_imu_nav.core.screening import Screening
from reduced_imu_nav.recordings import open_recording

parameters, notices = Parameters(**json.loads(sys.argv[2])), NoticeBoard()
screening = Screening(parameters, notices)
with open_recording(sys.argv[1], parameters, notices) as recording:
    output = [item for sample in recording.samples() for item in screening.admit(sample)]
toys = [item for item in output if isinstance(item, ToyPose)]
codes = [notice.code for notice in notices.all()]
print(json.dumps([toys, screening.counts()["toy"], screening.rejections["toy_value"], codes]))
"""
REWRITE = """
import pathlib, sys
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.recordings import open_recording, write_drive

with open_recording(sys.argv[1], Parameters(), NoticeBoard()) as recording:
    write_drive(pathlib.Path(sys.argv[2]), recording.samples())
"""
START = 1_700_000_000
ROWS = [(START + second, 500.0 if second == 3 else second / 2, -1.5) for second in range(1, 11)]
SCREENED = [[t * 10**9, x, y] for t, x, y in ROWS if x < 100]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Return a folder with the edited package, a drive with toy.csv, and a bag made from that."""
    folder = tmp_path_factory.mktemp("toy")
    package = shutil.copytree(Path(reduced_imu_nav.__file__).parent, folder / "reduced_imu_nav")
    (package / "core/inputs/toy.py").write_text(DECLARATION)
    for name, old, new in EDITS:
        source = (package / name).read_text(encoding="utf-8")
        assert source.count(old) == 1
        (package / name).write_text(source.replace(old, new), encoding="utf-8")
    assert command("simulate", "--out", folder / "drive", "--duration", 25, "--imu-rate", 20) == 0
    lines = ["t,x [cm],y", *(f"{t},{100 * x},{y}" for t, x, y in ROWS)]
    (folder / "drive/toy.csv").write_text("\n".join(lines) + "\n")
    python(folder, "-m", "reduced_imu_nav", "convert", "drive", "--out", "bag")
    return folder


def python(folder, *words):
    """Python looks in its working directory first, and so imports the edited package."""
    return subprocess.check_output([sys.executable, *words], cwd=folder, text=True)


def screened(folder, recording, **parameters):
    return json.loads(python(folder, "-c", SCREEN, recording, json.dumps(parameters)))


@pytest.mark.parametrize("recording", ["drive", "bag"])
def test_it_is_read_screened_counted_and_missed(folder, recording):
    toys, count, rejected, codes = screened(folder, recording)
    assert (toys, count, rejected) == (SCREENED, 10, 1)
    assert "toy-stopped" in codes


@pytest.mark.parametrize("recording", ["drive", "bag"])
def test_its_parameters_work(folder, recording):
    assert len(screened(folder, recording, toy_range=1000.0)[0]) == 10
    assert screened(folder, recording, use_toy=False)[:2] == [[], 0]


def test_it_is_written_as_a_table(folder):
    python(folder, "-c", REWRITE, "bag", "rewritten")
    assert (folder / "rewritten/toy.csv").read_text().startswith("t,x,y\n")
    assert screened(folder, "rewritten")[0] == SCREENED


def test_another_topic_of_its_type_is_read_only_if_named(folder):
    convert = "-m reduced_imu_nav convert drive --out other --storage sqlite3"
    python(folder, *convert.split())
    (folder / "other/metadata.yaml").unlink()
    database = sqlite3.connect(folder / "other/recording.db3", isolation_level=None)
    database.execute("UPDATE topics SET name = '/lidar/odom' WHERE name = '/toy'")
    database.close()
    assert screened(folder, "other")[:2] == [[], 0]
    assert screened(folder, "other", toy_topic="/lidar/odom")[0] == SCREENED


def test_evaluate_scores_with_and_without_it(folder):
    evaluate = "-m reduced_imu_nav evaluate bag --out evaluation --compare none --jobs 1"
    assert "Toy pose is used only in the variants that name it" in python(folder, *evaluate.split())
    (recording,) = json.loads((folder / "evaluation/results.json").read_text())["recordings"]
    assert list(recording["variants"]) == ["3A1G+LTP+constraints", "3A1G+LTP+constraints+toy"]
    assert [variant["error"] for variant in recording["variants"].values()] == [None, None]


def test_the_node_subscribes_to_it_and_counts_it(folder, monkeypatch):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    from live_node import BLANK, LiveNode

    monkeypatch.chdir(folder)
    with LiveNode() as live:
        publisher = live.publisher("/toy", "nav_msgs/msg/Odometry")
        reports = live.listen("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
        live.start()
        publisher.publish(BLANK.odometry("toy_origin", "base_link"))
        live.wait(
            lambda: (
                reports
                and any(
                    (v.key, v.value) == ("count.toy", "1") for v in reports[-1].status[0].values
                )
            )
        )
