import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path
from xml.etree import ElementTree

import pytest

import reduced_imu_nav

PACKAGE = Path(reduced_imu_nav.__file__).parent
MAY_IMPORT = {
    "core": set(),
    "messages": {"core"},
    "storage": {"core"},
    "recordings": {"core", "messages", "storage"},
    "simulation": {"core", "recordings"},
    "evaluation": {"core", "recordings", "simulation", "storage"},
    "ros": {"core", "messages", "storage"},
    "cli": {"core", "messages", "storage", "recordings", "simulation", "evaluation", "ros"},
}
ROS = {"rclpy", "rcl_interfaces", "builtin_interfaces", "std_srvs", "robot_localization"}
FILES_AND_CLOCKS = {"os", "sys", "io", "pathlib", "time", "datetime", "logging", "yaml", "rosbags"}


def imports(layer):
    """Yield each file of a subpackage with each full name that it imports, lazily or not."""
    for path in sorted((PACKAGE / layer).rglob("*.py")):
        package = ".".join(path.parent.relative_to(PACKAGE.parent).parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path.name, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from ((path.name, [*module.split("."), a.name]) for a in node.names)


def test_every_subpackage_has_a_rule():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_towards_the_core(layer):
    allowed = {layer, "__version__", *MAY_IMPORT[layer]}
    ours = [(file, name[1]) for file, name in imports(layer) if name[0] == PACKAGE.name]
    assert ours
    assert [(file, target) for file, target in ours if target not in allowed] == []


def test_only_ros_imports_ros():
    users = {
        layer
        for layer in MAY_IMPORT
        for _, name in imports(layer)
        if name[0] in ROS or name[0].endswith("_msgs")
    }
    assert users == {"ros"}


def test_the_manifest_has_every_library_that_is_imported():
    manifest = ElementTree.parse(Path(__file__).resolve().parents[2] / "package.xml")
    keys = [element.text for element in manifest.iter("exec_depend")]
    declared = {key.removeprefix("python3-").removesuffix("-pip") for key in keys}
    with_rosbags = {"apsw", "backports", "compression", "lz4"}
    used = {name[0] for layer in MAY_IMPORT for _, name in imports(layer)}
    assert used - sys.stdlib_module_names - with_rosbags - declared == {PACKAGE.name}


def test_the_core_has_no_files_and_no_clock():
    assert [(file, name) for file, name in imports("core") if name[0] in FILES_AND_CLOCKS] == []


def test_replay_starts_without_ros_and_the_slow_libraries():
    program = "import sys, reduced_imu_nav.cli.replay; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "reduced_imu_nav.cli.replay" in loaded
    assert not {"rclpy", "matplotlib", "scipy", "pyproj", "jinja2", "sqlite3"} & set(loaded)
    assert "reduced_imu_nav.core.terrain_memory" not in loaded


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("core/geometry", {"ekf", "screening", "navigator"}),
        ("core/screening", {"ekf", "alignment", "integrity", "smoothing", "navigator"}),
        ("core/ekf", {"aids", "models", "alignment", "integrity", "screening", "notices"}),
        ("core/models", {"alignment", "screening", "navigator", "notices"}),
        ("core/aids", {"alignment", "screening", "navigator", "notices"}),
        ("core/alignment", {"smoothing", "navigator"}),
        ("core/integrity", {"screening", "smoothing", "navigator"}),
        ("core/smoothing", {"screening", "navigator"}),
        ("evaluation/running", {"measuring", "reporting"}),
        ("evaluation/measuring", {"reporting"}),
    ],
)
def test_folders_touch_only_what_the_architecture_allows(folder, forbidden):
    found = [(file, name[2]) for file, name in imports(folder) if name[0] == PACKAGE.name]
    assert found
    assert [(file, target) for file, target in found if target in forbidden] == []
