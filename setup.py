"""Declares the compiled modules. Everything else is in pyproject.toml."""

import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# One wheel serves every later CPython, except the free-threaded builds.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")

# Fused multiply-adds would undo the error-free sums and vary by platform. The last two
# flags change no value, and let loops be vectorised.
GCC_FLAGS = ["-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
FLAGS = [] if sys.platform == "win32" else GCC_FLAGS


KERNELS = Path("src/extremal/_kernels")


def files(pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in KERNELS.glob(pattern))


def extension(name: str, *c_files: str) -> Extension:
    return Extension(
        f"extremal.{name}",
        [f"src/extremal/{name}.pyx", *c_files],
        include_dirs=[KERNELS.as_posix(), "src/extremal/include"],
        depends=files("*/*.h") if c_files else [],
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
        py_limited_api=STABLE_ABI,
        extra_compile_args=FLAGS,
        libraries=[] if sys.platform == "win32" else ["m"],
    )


setup(
    ext_modules=cythonize(
        [
            extension("_core", *files("simd/*.c"), *files("bounds/*.c")),
            extension("_dtmc"),
            extension("_sim", *files("simd/*.c"), *files("sim/*.c")),
            extension("_shifts"),
            extension("_special"),
            extension("cython_bounds"),
        ],
        include_path=["src"],
        build_dir="build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
            "initializedcheck": False,
            "binding": False,
            "auto_pickle": False,
            "autotestdict": False,
        },
    ),
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
)
