import pytest
import yaml

from reduced_imu_nav.core.errors import ParameterError
from reduced_imu_nav.storage.parameter_file import (
    parse_override,
    read_node_settings,
    read_parameter_file,
)
from reduced_imu_nav.storage.yaml_entries import MAX_FILE_BYTES


def section(node, *lines):
    return f"{node}:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines)


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "params.yaml"
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.mark.parametrize(
    "text",
    [
        "output_rate: 10",
        "ros__parameters: {output_rate: 10}",
        "---\noutput_rate: 10\noutput_rate: 10\n---\n",
        "car:\n  reduced_imu_nav:\n    ros__parameters:\n      output_rate: 10",
        *(
            section(node, "output_rate: 10")
            for node in ("/**", "reduced_imu_nav", "nav_node", "/a/b/reduced_imu_nav", "renamed")
        ),
        section("/**/reduced_imu_nav", "output_rate: 10") + section("/**", "output_rate: 5"),
        section("/**", "output_rate: 5") + section("renamed", "output_rate: 10"),
        section("/**", "output_rate: 10") + section("slam", "map_frame: world", "mode: mapping"),
        section("/**", "output_rate: 10", "use_sim_time: true", "qos_overrides: {/fix: {a: 1}}"),
    ],
)
def test_every_layout_gives_the_nodes_own_values(write, text):
    assert read_parameter_file(write(text)) == {"output_rate": 10.0}


@pytest.mark.parametrize("text", ["", "# all defaults\n", section("/**", "# planar: true")])
def test_a_file_may_set_nothing(write, text):
    assert read_parameter_file(write(text)) == {}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings_and_windows_line_ends(write, encoding):
    text = section("/**", "planar: True  # ±5°").replace("\n", "\r\n")
    assert read_parameter_file(write(text, encoding)) == {"planar": True}


def test_a_code_page_is_not_guessed_in_a_value(write):
    with pytest.raises(ParameterError, match="line 2 is not UTF-8"):
        read_parameter_file(write("# 5°\ncalibration_file: büs.yaml", "cp1252"))


def test_values_take_the_declared_type(write):
    text = "gyro_noise: 1e-3\noutput_rate: 010\ndatum: [51, -114.1, 1]\nmap_frame: no\nimu_offset:"
    assert read_parameter_file(write(text)) == {
        "gyro_noise": 0.001,
        "output_rate": 10.0,
        "datum": (51.0, -114.1, 1.0),
        "map_frame": "no",
        "imu_offset": None,
    }


def test_a_namespace_picks_its_section_and_keeps_ros_settings(write):
    path = write(
        section("/**", "use_sim_time: true")
        + section("/car/reduced_imu_nav", "output_rate: 10")
        + section("/car2/**", "output_rate: 20")
    )
    assert read_node_settings(path, "car") == {"use_sim_time": "true", "output_rate": 10.0}
    assert read_node_settings(path, "/car2")["output_rate"] == 20.0
    assert "output_rate" not in read_node_settings(path, "")
    with pytest.raises(ParameterError, match="several nodes"):
        read_parameter_file(path)


def test_renamed_nodes_share_a_file(write):
    path = write(section("front", "output_rate: 10") + section("rear", "output_rate: 20"))
    assert read_node_settings(path, "/", "rear") == {"output_rate": 20.0}
    with pytest.raises(ParameterError, match="only for /front, /rear"):
        read_node_settings(path, "/", "middle")


def test_the_parameters_of_other_nodes_are_left_alone_and_listed(write):
    others = ["wheel_radius", "wheel_base", "odom_frame_id", "output_frame", "robot_base_frame"]
    path, foreign = write(section("/**", "planar: true", *(f"{n}: 1" for n in others))), []
    assert read_parameter_file(path, foreign) == {"planar": True}
    assert foreign == others
    assert read_node_settings(write(section("amcl", "base_frame: a")), "/", "nav") == {}


@pytest.mark.parametrize("name", ["datun", "dtaum", "Planar", "antena_ofset", "outputrate"])
def test_a_slip_of_the_keys_is_caught_among_them(write, name):
    with pytest.raises(ParameterError, match="did you mean"):
        read_parameter_file(write(section("/**", "wheel_radius: 1", f"{name}: 1")))


@pytest.mark.parametrize("text", [section("reduced_imu_nav", "frequency: 1"), "frequency: 1"])
def test_any_unknown_name_in_the_nodes_own_section_is_refused(write, text):
    with pytest.raises(ParameterError, match="unknown parameter 'frequency'"):
        read_parameter_file(write(text))


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("configuration", "2A1G", "2A1G"),
        ("base_frame", "no", "no"),
        ("calibration_file", "my car's " * 20, "my car's " * 20),
        ("planar", True, True),
        ("output_rate", 20, 20.0),
        ("datum", [1.0, 2.0, 3.0], (1.0, 2.0, 3.0)),
        ("datum", "[1, 2, 3]", (1.0, 2.0, 3.0)),
    ],
)
def test_a_value_as_launch_ros_writes_it(name, value, expected):
    assert parse_override(f"{name}:={yaml.dump(value)}") == (name, expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (section("/**", "confguration: 2A1G"), "line 3.*did you mean configuration"),
        (section("/**", "output_rate: 2,5"), "line 3.*output_rate cannot be '2,5'"),
        (section("/**", "planar: true", "planar: false"), "planar twice, on lines 3 and 4"),
        (section("/**", "planar:true"), "space after"),
        (section("/**") + "  planar: true", "line 3: planar is not under"),
        ("/**:\n  ros_parameters:\n    planar: true", "two underscores"),
        ("/**:\n\tros__parameters:\n", "line 2.*indent with spaces"),
        (section("ekf_node", "frequency: 30"), "only for /ekf_node"),
        ("datum: [1, 2", "not valid YAML"),
        ("- planar", "name: value"),
        ("imu_offset: &a [1, 2, 3]\nantenna_offset: *a", "line 2.*aliases"),
        ("planar: \x01", "not a YAML text file"),
        pytest.param("datum: " + "[" * 600, "YAML", id="deep"),
        pytest.param("#" * (MAX_FILE_BYTES + 1), "limit of 1 MiB", id="huge"),
    ],
)
def test_a_mistake_is_named_with_its_file(write, text, message):
    with pytest.raises(ParameterError, match=f"params.yaml.*{message}"):
        read_parameter_file(write(text))


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path in (tmp_path / "absent.yaml", tmp_path):
        with pytest.raises(ParameterError, match=f"cannot read {path}"):
            read_parameter_file(path)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("configuration:=2a1g", "2A1G"),
        ("planar:=False", False),
        ("gyro_noise := 1e-3", 0.001),
        ("imu_offset:=[1, 0,-0.5]", (1.0, 0.0, -0.5)),
        ("imu_offset:=1,0,-0.5", (1.0, 0.0, -0.5)),
        ("imu_offset:=[]", None),
        ("imu_topic:=", ""),
        ("imu_topic:='/imu'", "/imu"),
        ("calibration_file:=car #2: new.yaml", "car #2: new.yaml"),
    ],
)
def test_overrides(text, value):
    assert parse_override(text) == (text.partition(":=")[0].strip(), value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("planar=true", "NAME:=VALUE"),
        (":=1", "NAME:=VALUE"),
        ("planer:=true", "did you mean planar"),
        ("datum:=[1, 2", "three numbers"),
        ("output_rate:=", "a number"),
    ],
)
def test_bad_overrides(text, message):
    with pytest.raises(ParameterError, match=message):
        parse_override(text)
