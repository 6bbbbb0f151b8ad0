"""Build description for colcon and pip. The facts that both need stand in package.xml."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

NAME = "reduced_imu_nav"
manifest = ElementTree.parse("package.xml")


def shared(folder: str, pattern: str) -> tuple[str, list[str]]:
    """Install a folder's files under share/, where ROS looks for them."""
    return f"share/{NAME}/{folder}", sorted(map(str, Path(folder).glob(pattern)))


setup(
    name=NAME,
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    maintainer=manifest.findtext("maintainer"),
    maintainer_email=manifest.find("maintainer").get("email"),
    license=manifest.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["py.typed", "*.html", "*.css", "*.j2", "templates/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        shared("launch", "*.launch.py"),
        shared("config", "*.*"),
        shared("config/autoware", "*.yaml"),
        shared("resource", "*.dsv"),
    ],
    # No ROS package is listed: its wheel would shadow a real installation.
    install_requires=[
        "jinja2",
        "matplotlib",
        "numpy>=1.21",
        "pynmea2>=1.15",
        "pyproj",
        "PyYAML",
        "rosbags>=0.11.9",
        "tqdm",
        "transforms3d>=0.4.2",
    ],
    # The pytest plugin of launch_testing does not load in pytest 9.
    extras_require={"test": ["hypothesis", "pytest<9", "scipy"]},
    entry_points={
        "console_scripts": [
            f"nav_node = {NAME}.ros.node:main",
            f"reduced-imu-nav = {NAME}.cli.main:main",
        ]
    },
    zip_safe=False,
)
