import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

import reduced_imu_nav
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.storage.parameter_file import read_parameter_file

ROOT = Path(__file__).resolve().parents[2]
CONFIG = ROOT / "config"
each_config = pytest.mark.parametrize("path", sorted(CONFIG.glob("*.yaml")), ids=lambda p: p.name)


@each_config
def test_a_config_holds_declared_values_in_the_types_that_ros_reads(path):
    values = read_parameter_file(path)
    (section,) = yaml.safe_load(path.read_text(encoding="utf-8")).values()
    assert values
    for name, value in values.items():
        expected = list(value) if isinstance(value, tuple) else value
        assert repr(section["ros__parameters"][name]) == repr(expected)


def test_the_default_config_is_the_defaults():
    values = read_parameter_file(CONFIG / "consumer_mems.yaml")
    assert Parameters.from_mapping(values) == Parameters()


def test_the_examples_in_the_default_config_are_valid(tmp_path):
    text, examples = re.subn(
        r"(?m)^(    )# (?=[a-z_]+: )", r"\1", (CONFIG / "consumer_mems.yaml").read_text()
    )
    (tmp_path / "examples.yaml").write_text(text)
    assert len(read_parameter_file(tmp_path / "examples.yaml")) > examples > 0


def test_rviz_shows_topics_that_the_node_publishes():
    pytest.importorskip("rclpy")
    from reduced_imu_nav.ros.publishers import OUTPUTS

    view = yaml.safe_load((CONFIG / "nav.rviz").read_text())["Visualization Manager"]
    shown = {display["Topic"]["Value"] for display in view["Displays"] if "Topic" in display}
    assert "odometry/filtered" in shown
    assert shown - {topic for topic, *_ in OUTPUTS} == {"reduced_imu_nav/markers"}
    assert view["Global Options"]["Fixed Frame"] == Parameters().map_frame


def test_autowares_graph_is_its_own_less_scan_matching():
    graph = yaml.safe_load((CONFIG / "autoware" / "diagnostics.yaml").read_text())
    assert graph["files"][0]["path"].startswith("$(find-pkg-share autoware_launch)/")
    assert [edit["path"] for edit in graph["edits"]] == [
        "/autoware/localization/scan_matching_status"
    ]


def test_the_manifest_has_the_version_of_the_code():
    manifest = ElementTree.parse(ROOT / "package.xml")
    assert manifest.findtext("version") == reduced_imu_nav.__version__
