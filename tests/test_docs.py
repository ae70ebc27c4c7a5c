"""Runs the examples of the README and the manual, as if from the root of a clone."""

import doctest
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def is_excerpt(shown, printed):
    """A line of three dots stands for any lines that are left out."""
    lines = ("(?:.*\n)*" if line == "...\n" else re.escape(line) for line in shown.splitlines(True))
    return bool(re.fullmatch("".join(lines), printed))


@pytest.mark.parametrize(
    ("shown", "matches"),
    [("a\nb\n", True), ("...\nb\n", True), ("b\n", False), ("...\na\n", False), ("a...\n", False)],
)
def test_what_counts_as_an_excerpt(shown, matches):
    assert is_excerpt(shown, "a\nb\n") == matches


@pytest.mark.parametrize(
    "page", list(filter(blocks, PAGES)), ids=lambda p: str(p.relative_to(ROOT))
)
def test_examples(page, run, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in blocks(page):
        if language == "python":
            examples = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            result = doctest.DocTestRunner(verbose=False).run(examples, clear_globs=False)
            assert result.failed == 0 < result.attempted
            names = examples.globs
        elif language == "console":
            assert text.startswith("$ ")
            for program, line, shown in re.findall(r"^\$ (\w+) (.*)\n([^$]*)", text, re.M):
                if program == "python":
                    runpy.run_path(line, run_name="__main__")
                else:
                    status, printed, complaints = run("", *shlex.split(line))
                    assert (program, status, complaints) == ("extremal", 0, "")
                    assert is_excerpt(shown, printed), printed
        elif language == "toml":
            assert text in [path.read_text("utf-8") for path in Path("examples").glob("*.toml")]
        elif language == "c":
            header = " ".join((ROOT / "examples/embedding/from_c.c").read_text("utf-8").split())
            assert " ".join(text.split()) in header
        else:
            # Installing and testing are what .ci/run does.
            assert language == "sh"
            assert "pip install" in text
