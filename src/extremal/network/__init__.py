"""Open and closed networks of single-server stations: approximations and a simulator."""

from ._file import load
from ._model import Network, series
from ._results import Simulation, Solution
from ._simulate import simulate
from ._solve import methods, solve

__all__ = ["Network", "Simulation", "Solution", "load", "methods", "series", "simulate", "solve"]
