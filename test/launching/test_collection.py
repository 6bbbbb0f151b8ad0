import shutil
import subprocess
import sys
from pathlib import Path

import pytest


def test_with_launch_testing_a_skipped_module_hides_no_other(tmp_path, monkeypatch):
    pytest.importorskip("launch_testing", reason="launch_testing is not installed: source a ROS 2")
    monkeypatch.delenv("PYTEST_ADDOPTS", raising=False)  # colcon's would run this test again
    shutil.copy(Path(__file__).parents[1] / "conftest.py", tmp_path)
    (tmp_path / "ros").mkdir()
    (tmp_path / "ros" / "test_a.py").write_text("import pytest\npytest.importorskip('absent')\n")
    (tmp_path / "ros" / "test_b.py").write_text("def test_b(): pass\n")
    command = [sys.executable, "-m", "pytest"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert "1 passed, 1 skipped" in done.stdout
