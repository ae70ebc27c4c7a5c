"""Where replications start."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import laws
from ..._lib.types import FloatArray
from ...dispersion import MMPP
from ...laws import Law
from .._model import Flows
from ._nodes import Layout

# In means: even steps across a law's bulk, and then steps of 9% along its tail.
_KNOTS = np.concatenate([np.linspace(0, 2, 65), 2 * 2 ** (np.arange(1, 321) / 8)])
# In standard deviations from the mean, for a law that is nearly constant.
_NEAR_MEAN = np.linspace(-6, 6, 49)


class Start(NamedTuple):
    """`places` has the customers at each station, for even replications and for odd ones.

    `phases` lists servers that start in mid-service, and their `equilibrium`.
    """

    places: NDArray[np.int64]
    phases: list[tuple[NDArray[Any], tuple[FloatArray, FloatArray]]]


def choose_start(flows: Flows, layout: Layout) -> Start:
    """An open network starts empty, with each source as a random moment would find it.

    A closed one starts in two ways, whose results differ if the start is not forgotten. Even
    replications share the customers among the `rivals`, in mid-service. Odd ones have them all at
    the first of these, where the services begin together.
    """
    places = np.zeros((2, layout.size), np.int64)
    phased = {node: law for node, law in layout.sources.items() if not isinstance(law, MMPP)}
    if flows.population:
        stations = rivals(flows)
        places[0, stations] = np.diff(np.rint(np.linspace(0, flows.population, len(stations) + 1)))
        places[1, stations[0]] = flows.population
        phased = {station: flows.services[station] for station in stations}
    servers = defaultdict(list)
    for node, law in phased.items():
        servers[law].append(np.arange(layout.first[node], layout.first[node + 1]))
    return Start(places, [(np.concatenate(at), equilibrium(law)) for law, at in servers.items()])


def rivals(flows: Flows) -> NDArray[np.intp]:
    """A closed network's stations that may hold much of its population, the busiest first.

    A queue whose load is 1 - s times the bottleneck's holds of the order of 1 / s customers.
    """
    slack = 1 - flows.load / flows.load.max()
    order = np.argsort(slack, kind="stable")
    return np.compress(slack[order] * flows.population < 0.5, order)


def equilibrium(law: Law) -> tuple[FloatArray, FloatArray]:
    """The time left of a gap or a service, seen at a random moment: chances and their quantiles.

    Its density is P(X > x) / mean. That is constant between atoms, so the table of a law on a
    lattice gives a phase that is exactly uniform.
    """
    if isinstance(law, laws.Discrete):
        times = np.append(0.0, law.values)
    else:
        spread = 1 + math.sqrt(law.scv) * _NEAR_MEAN
        times = law.mean * np.unique(np.maximum(np.append(_KNOTS, spread), 0))
        if isinstance(law, laws.Geometric):
            times = law.unit * np.unique(np.rint(times / law.unit))
        times = np.minimum(times, law._support[1])
    chances = np.maximum.accumulate(1 - law._overshoot(1, times) / law.mean)
    return chances, times
