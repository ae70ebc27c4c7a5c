"""Builds the examples against the installed package, and runs them."""

import os
import re
import shutil
import sysconfig
from pathlib import Path

import pytest
from building import build, build_c, printed, python
from support import BOUNDS

import extremal as ex

pytest.importorskip("Cython")
pytest.importorskip("setuptools")

EXAMPLES = Path(__file__).parents[2] / "examples" / "embedding"
BRACKET = str((0.75, ex.proven_upper(0.5, 4, 4)))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = shutil.copytree(EXAMPLES, tmp_path_factory.mktemp("built") / "embedding")
    build(folder)
    return folder


@pytest.mark.slow
def test_cython_example(built):
    load = printed(built, "import from_cython as m; print(m.highest_load(5.25, 0.5, 4))")
    assert float(load) == pytest.approx(0.75, abs=1e-11)
    code = (
        "import from_cython as m, numpy as n; print(*m.waits(n.r_[1., -1, 1], n.r_[3., 1, 1, 1]))"
    )
    assert printed(built, code) == "0.0 2.0 nan nan"


def test_c_example(built):
    code = "import from_c; print(from_c.bracket(0.5, 4, 4), from_c.bracket(1, 4, 4))"
    assert printed(built, code) == f"{BRACKET} (nan, nan)"


@pytest.mark.slow
def test_the_header_is_valid_cpp(tmp_path):
    if os.name == "posix" and not shutil.which(sysconfig.get_config_var("CXX").split()[0]):
        pytest.skip("needs a C++ compiler")
    shutil.copy(EXAMPLES / "from_c.c", tmp_path / "from_c.cpp")
    build_c(tmp_path, "from_c.cpp", ex.get_include())
    assert printed(tmp_path, "import from_c; print(from_c.bracket(0.5, 4, 4))") == BRACKET


@pytest.mark.slow
@pytest.mark.parametrize(("macro", "version"), [("ABI", "9.3"), ("API", "1.9")])
def test_a_version_mismatch_fails_clearly(tmp_path, macro, version):
    header = Path(ex.get_include(), "extremal.h").read_text()
    (tmp_path / "extremal.h").write_text(re.sub(rf"({macro}_VERSION) \d", r"\1 9", header))
    shutil.copy(EXAMPLES / "from_c.c", tmp_path)
    build_c(tmp_path, "from_c.c", ".")
    message = python(tmp_path, "-c", "import from_c").stderr
    assert f"ImportError: this module was built for version {version}" in message


@pytest.mark.slow
def test_every_kernel_by_every_route(tmp_path):
    names = BOUNDS
    lines = [
        "from extremal cimport _core, cython_bounds",
        "from extremal._core cimport tight_upper",
    ]
    lines += ["cdef extern from 'extremal.h':", "    ctypedef struct ExtremalAPI:"]
    lines += [f"        double (*{name})(double, double, double)" for name in names]
    lines += ["        double (*delta)(double)", "    const ExtremalAPI* extremal_import()"]
    for owner in ("_core", "cython_bounds", "extremal_import()"):
        calls = "".join(f"{owner}.{name}(0.9, 2, 3), " for name in names)
        lines += [f"print({calls}{owner}.delta(0.9), tight_upper(-1, 2, 3))"]
    (tmp_path / "routes.pyx").write_text("\n".join(lines))
    shutil.copy(Path(ex.get_include(), "extremal.h"), tmp_path)
    build(tmp_path, "-m", "Cython.Build.Cythonize", "-i", "routes.pyx")
    expected = [*(getattr(ex, name)(0.9, 2, 3) for name in names), ex.delta(0.9), "nan"]
    assert printed(tmp_path, "import routes").split() == list(map(str, expected)) * 3


@pytest.mark.slow
def test_the_kernels_for_pools_by_every_route(tmp_path):
    five = ", ".join(["double"] * 5)
    lines = [
        "from extremal cimport cython_bounds",
        "cdef extern from 'extremal.h':",
        "    ctypedef struct ExtremalAPI:",
        f"        double (*pool_upper)({five})",
        f"        double (*tail_upper)(double, double, {five}, int)",
        f"        double (*quantile_upper)(double, double, {five}, int)",
        "    const ExtremalAPI* extremal_import()",
    ]
    for owner in ("cython_bounds", "extremal_import()"):
        lines += [
            f"print({owner}.pool_upper(0.9, 2, 3, 5, 4), {owner}.pool_upper(0.9, 2, 3, 5, 1.5))",
            f"print({owner}.tail_upper(20, 0.9, 2, 3, 5, 9, 4, 0))",
            f"print({owner}.quantile_upper(0.99, 0.9, 2, 3, 5, 9, 4, 2))",
            f"print({owner}.quantile_upper(0.99, 0.9, 2, 3, 5, 2, 4, 0))",
        ]
    (tmp_path / "routes.pyx").write_text("\n".join(lines))
    shutil.copy(Path(ex.get_include(), "extremal.h"), tmp_path)
    build(tmp_path, "-m", "Cython.Build.Cythonize", "-i", "routes.pyx")
    pool = {"rho": 0.9, "ca2": 2, "cs2": 3, "arrival_rate": 5, "servers": 4}
    expected = [
        *(ex.proven_upper(**pool), "nan"),
        ex.tail_upper(20, **pool, max_service=9),
        *(ex.quantile_upper(0.99, **pool, max_service=9, response=True), "nan"),
    ]
    assert printed(tmp_path, "import routes").split() == list(map(str, expected)) * 2


@pytest.mark.slow
def test_the_special_functions_by_every_route(tmp_path):
    values = {"servers": 5, "offered_load": 3, "patience": 2}
    calls = {
        name: [values.get(key, 0.25) for key in domains]
        for name, domains in ex.special.DOMAINS.items()
    }
    lines = ["from extremal cimport cython_bounds", "cdef extern from 'extremal.h':"]
    lines += ["    ctypedef struct ExtremalAPI:"]
    lines += [f"        double (*{n})({', '.join(['double'] * len(a))})" for n, a in calls.items()]
    lines += ["    const ExtremalAPI* extremal_import()"]
    for owner in ("cython_bounds", "extremal_import()"):
        lines += [f"print({owner}.{name}{tuple(arguments)})" for name, arguments in calls.items()]
        lines += [f"print({owner}.servers_for_blocking(3, 0))"]
    (tmp_path / "routes.pyx").write_text("\n".join(lines))
    shutil.copy(Path(ex.get_include(), "extremal.h"), tmp_path)
    build(tmp_path, "-m", "Cython.Build.Cythonize", "-i", "routes.pyx")
    expected = [str(float(getattr(ex.special, name)(*given))) for name, given in calls.items()]
    assert printed(tmp_path, "import routes").split() == [*expected, "nan"] * 2
