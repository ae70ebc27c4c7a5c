import doctest
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if ">>>" in page.read_text("utf-8")], ids=lambda p: p.name
)
def test_python_examples(page):
    result = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert result.failed == 0 < result.attempted


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        example
        for page in PAGES
        for example in re.findall(r"^\$ extremal (.*)\n([^$`]*)", page.read_text("utf-8"), re.M)
    ],
    ids=lambda text: text[:40],
)
def test_command_examples(run, command, shown):
    assert run(command) == (0, shown, "")
