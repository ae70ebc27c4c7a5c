"""Plots of results. This needs the `plot` extra.

Each function draws on the axes or figure given, or on a new pyplot figure, and returns them.
"""

from ._network import network_waits
from ._queue import bounds, idle_time, wait_tail
from ._trace import trace

__all__ = ["bounds", "idle_time", "network_waits", "trace", "wait_tail"]
