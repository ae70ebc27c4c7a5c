"""Erlang's formulas and their inverses, for customers who arrive at random at a pool of servers.

The *offered load*, in erlangs, is the arrival rate times the mean service time: the servers that
would be busy on average if nobody were lost. Times are in mean service times, so divide yours by
that. Arrivals are Poisson, which suits many independent users.

Every function broadcasts, takes `out`, and keeps the labels of pandas and xarray objects and the
mask of a masked array. A formula takes no longer for a billion servers than for ten.
"""

from ._broadcast import unchecked_erlang_c as unchecked_erlang_c
from ._domains import DOMAINS as DOMAINS
from ._formulas import erlang_a, erlang_b, erlang_c, service_level
from ._inverses import load_for_blocking, servers_for_blocking, servers_for_service_level

__all__ = [
    "erlang_a",
    "erlang_b",
    "erlang_c",
    "load_for_blocking",
    "servers_for_blocking",
    "servers_for_service_level",
    "service_level",
]
