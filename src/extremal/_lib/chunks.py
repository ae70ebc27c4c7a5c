"""Feeds arrays to a compiled kernel."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from .types import FloatArray

# Python sees Ctrl-C only between chunks.
_VALUES_A_CHUNK = 1 << 16


def chunks(*arrays: FloatArray, out: FloatArray) -> Iterator[Any]:
    """Flat pieces of the broadcast arrays, and of a C-contiguous `out` last."""
    access: Any = [["readonly", "aligned"]] * len(arrays) + [["writeonly"]]
    flags: Any = ["external_loop", "buffered", "zerosize_ok"]
    with np.nditer([*arrays, out], flags, access, buffersize=_VALUES_A_CHUNK, order="C") as pieces:
        yield from pieces
