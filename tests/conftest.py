import os
import sys

import pytest
from hypothesis import settings

from extremal.cli import main

os.environ["MPLBACKEND"] = "Agg"
# The workers of a parallel run inherit this. Their matrices are small, and their cores are taken.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def run(capsys):
    """Run a command line in this process, and return (status, stdout, stderr)."""

    def run(line, *more):
        try:
            status = main([*line.split(), *map(str, more)])
        except SystemExit as stop:
            status = stop.code
        return (status, *capsys.readouterr())

    return run


@pytest.fixture
def refused(run):
    """Check that a command line fails as bad input should, and return its message."""

    def refused(line, *more):
        status, out, err = run(line, *more)
        assert (status, out) == (2, "")
        assert err.startswith("extremal: error: ")
        assert err.count("\n") == 1
        return err

    return refused
