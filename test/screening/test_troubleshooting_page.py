"""The troubleshooting page and the source agree on the notice codes."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def posted_codes():
    codes = set()
    for path in (ROOT / "reduced_imu_nav").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_post = isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "post"
            is_declared = (
                isinstance(node, ast.Call) and getattr(node.func, "id", "") == "NoticeText"
            )
            if (is_post or is_declared) and node.args and isinstance(node.args[0], ast.Constant):
                codes.add(node.args[0].value)
    return codes


def test_page_has_one_row_with_a_remedy_for_each_code_and_no_other():
    page = (ROOT / "docs" / "troubleshooting.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([a-z0-9-]+)` \| \S.* \| \S.* \|$", page, re.MULTILINE)
    assert "imu-mounting" in rows
    assert sorted(rows) == sorted(posted_codes())
