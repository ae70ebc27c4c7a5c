"""Builds the C and Cython examples: python setup.py build_ext --inplace"""

from Cython.Build import cythonize
from setuptools import Extension, setup

import extremal

setup(
    name="embedding",
    py_modules=[],
    ext_modules=[
        Extension("from_c", ["from_c.c"], include_dirs=[extremal.get_include()]),
        *cythonize("from_cython.pyx", language_level=3),
    ],
)
