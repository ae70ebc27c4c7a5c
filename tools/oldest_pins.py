"""Prints the oldest allowed version of each dependency, for pip."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]
extras = project["optional-dependencies"]
for need in project["dependencies"] + extras["plot"] + extras["data"]:
    print(need.replace(">=", "=="))
