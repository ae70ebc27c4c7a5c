"""Erlang's formula for Poisson arrivals at exponential servers."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ._core import fill_erlang_c
from ._lib.types import FloatArray

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def erlang_c(servers: ArrayLike, offered_load: ArrayLike) -> FloatArray:
    """The share who wait, for real servers >= 1 and 0 <= offered_load < servers. It broadcasts."""
    both = np.empty((2, *np.broadcast(servers, offered_load).shape))
    both[0], both[1] = servers, offered_load
    shares = np.empty(both.shape[1:])
    fill_erlang_c(both[0].ravel(), both[1].ravel(), shares.reshape(-1))
    return shares
