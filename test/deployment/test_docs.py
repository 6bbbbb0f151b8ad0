"""The docs' links lead somewhere, and their examples run."""

import re
from pathlib import Path

import pytest
from recording_files import command

from reduced_imu_nav.storage.parameter_file import read_parameter_file

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def block(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)[
        1
    ]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_has_its_file_and_heading(page):
    broken = []
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{name}#{anchor}")
    assert broken == []


def test_the_python_example_navigates(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert command(*block("python.md", "sh").split()[1:]) == 0
    exec(block("python.md", "python"), {})
    assert capsys.readouterr().out.splitlines()[-1].startswith("navigating 51.0")


def test_the_guides_parameter_file_is_valid(tmp_path):
    (tmp_path / "measured.yaml").write_text(block("setup.md", "yaml"))
    assert "antenna_offset" in read_parameter_file(tmp_path / "measured.yaml")
