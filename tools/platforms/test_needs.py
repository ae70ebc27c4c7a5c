"""Prints what a wheel and its tests need, as the hosted builds install it."""

import tomllib
from pathlib import Path

settings = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
tests = settings["tool"]["cibuildwheel"]["test-requires"]
print(*settings["project"]["dependencies"], *tests, sep="\n")
