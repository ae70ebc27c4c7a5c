"""Declares the compiled modules. Everything else is in pyproject.toml."""

import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# One wheel serves every later CPython, except the free-threaded builds.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")

# Fused multiply-adds would undo the error-free sums and vary by platform. The last two
# flags change no value, and let loops be vectorised.
GCC_FLAGS = ["-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
MSVC_FLAGS = ["/FIsimd/no_fma.h"]
# GCC and clang take the instruction set from a function's attributes, and MSVC from a file's flags.
MSVC_ARCHITECTURES = {"avx2.c": "/arch:AVX2", "avx512.c": "/arch:AVX512"}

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
        libraries=[] if sys.platform == "win32" else ["m"],
    )


class BuildWithFlags(build_ext):
    def build_extension(self, ext: Extension) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        ext.extra_compile_args = MSVC_FLAGS if msvc else GCC_FLAGS
        if msvc and self.plat_name == "win-amd64":
            wide = [source for source in ext.sources if Path(source).name in MSVC_ARCHITECTURES]
            ext.sources = [source for source in ext.sources if source not in wide]
            for source in wide:
                ext.extra_objects += self.compiler.compile(
                    [source],
                    output_dir=self.build_temp,
                    include_dirs=ext.include_dirs,
                    # /GL- keeps the linker from moving AVX code to where any processor runs it.
                    extra_postargs=[*MSVC_FLAGS, MSVC_ARCHITECTURES[Path(source).name], "/GL-"],
                )
        super().build_extension(ext)


setup(
    cmdclass={"build_ext": BuildWithFlags},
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
