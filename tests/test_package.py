import doctest
import importlib
import pkgutil
import subprocess
import sys

import extremal as ex

MODULES = [module.name for module in pkgutil.walk_packages(ex.__path__, "extremal.")]
MODULES.remove("extremal._numba")  # needs Numba, and has no examples


def test_import_loads_only_numpy():
    code = "import sys, extremal; extremal.tight_upper(0.9, 1, 1); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "extremal._core" in loaded
    assert not loaded & {"scipy", "mpmath", "pandas", "matplotlib", "tabulate", "tqdm", "numba"}


def test_every_listed_name_loads():
    assert all(getattr(ex, name) for name in dir(ex))
    assert not hasattr(ex, "no_such_name")


def test_docstring_examples():
    results = [doctest.testmod(importlib.import_module(name)) for name in MODULES]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0
