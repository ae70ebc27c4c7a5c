"""Exact waits in any GI/GI/1 queue, in steady state and from an empty start."""

from ._solution import Solution, solve
from ._transient import transient

__all__ = ["Solution", "solve", "transient"]
