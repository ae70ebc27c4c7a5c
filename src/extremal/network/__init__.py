"""Open and closed networks of queues: approximations and a simulator."""

from ._model import Network, load, series
from ._results import COLUMNS as COLUMNS
from ._results import NOT_CHECKED as NOT_CHECKED
from ._results import Simulation, Solution
from ._results import draw_waits as draw_waits
from ._results import table as table
from ._simulator import simulate
from ._solve import methods, solve

# The public names. The others are for the rest of the package.
__all__ = ["Network", "Simulation", "Solution", "load", "methods", "series", "simulate", "solve"]


def __dir__() -> list[str]:
    return __all__
