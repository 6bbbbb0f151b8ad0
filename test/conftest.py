"""What every test gets: DDS on loopback, checked message fields and the real recordings."""

import os
from contextlib import ExitStack
from pathlib import Path

import pytest

# The matrices are small, so more threads only spin. This must precede numpy's import.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"

from reduced_imu_nav.ros.loopback import private_domain


def pytest_configure(config):
    whole_run = ExitStack()
    whole_run.enter_context(private_domain())
    config.add_cleanup(whole_run.close)


@pytest.hookimpl(hookwrapper=True)
def pytest_pycollect_makemodule(parent, module_path):
    """Keep a skip at the top of a module from hiding the module's whole folder.

    launch_testing's plugin imports each module while pytest is still listing the folder.
    """
    outcome = yield
    if outcome.excinfo and issubclass(outcome.excinfo[0], pytest.skip.Exception):
        outcome.force_result(pytest.Module.from_parent(parent, path=module_path))


@pytest.fixture
def ros_domain():
    """A loopback domain for one test alone, in place of the run's."""
    with private_domain() as domain:
        yield domain


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings: $REDUCED_IMU_NAV_DATA, or `shared` beside the checkout."""
    beside = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("REDUCED_IMU_NAV_DATA", beside))
    if not (folder / "drives").is_dir():
        pytest.skip(f"no real recordings in {folder}: set REDUCED_IMU_NAV_DATA")
    return folder
