"""Exact waits: for any laws at one server, for some at several, and from an empty start."""

from ._factor import positive_part_weights as positive_part_weights
from ._factor import tilted_transform as tilted_transform
from ._grid import project as project
from ._response import Response
from ._solution import RTOL as RTOL
from ._solution import Solution, solve
from ._solution import solution_of as solution_of
from ._transient import transient
from ._wait import Unsolvable as Unsolvable

# The public names. The others are for the rest of the package.
__all__ = ["Response", "Solution", "solve", "transient"]


def __dir__() -> list[str]:
    return __all__
