import doctest
import importlib
import inspect
import pkgutil
import subprocess
import sys

import public
import pytest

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


def examples():
    """Each docstring that has any. With no names to hand, it must import what it uses."""
    modules = map(importlib.import_module, ["extremal", *MODULES])
    found = (test for module in modules for test in doctest.DocTestFinder().find(module, globs={}))
    return {test.name: test for test in found if test.examples}


EXAMPLES = examples()


@pytest.mark.parametrize("name", EXAMPLES)
def test_docstring_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = doctest.DocTestRunner(verbose=False).run(EXAMPLES[name])
    assert result.failed == 0 < result.attempted


def test_every_public_example_is_among_them():
    docstrings = {inspect.cleandoc(test.docstring) for test in EXAMPLES.values()}
    written = {path: inspect.getdoc(value) for path, value in public.objects().items()}
    assert not [path for path, text in written.items() if ">>>" in text and text not in docstrings]
