"""Indices of dispersion: how variable a stream of arrivals is, at each time scale.

Each function takes a law of independent gaps, an `MMPP`, or an array of arrival times, and
returns an `Index` to call.
"""

from ._index import Index
from ._indices import idc, idi, idw
from ._mmpp import MMPP

__all__ = ["MMPP", "Index", "idc", "idi", "idw"]
