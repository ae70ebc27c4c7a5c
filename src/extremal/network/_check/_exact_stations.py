"""Where the default methods are exact, and where a network is unlike those they were fitted on."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph

from ...dispersion import MMPP
from ...laws import Gamma, Hyperexponential, Law, Lognormal, Uniform, is_exponential
from .._approximations._spectra import atoms
from .._model import Flows
from .._simulator._relaxation import spells

Mask = NDArray[np.bool_]

# The limits of bench/network_families.py: the scv of each kind of law,
_MOST_SCV = {Hyperexponential: 30, Gamma: 16, Lognormal: 16, Uniform: 1}
# the servers at a station, and their scvs. Clockwork servers keep phases that no clue follows.
_MOST_SERVERS, _SHARED_SCVS = 20, (0.1, 8)
# An MMPP's states, the mean gaps that one lasts, and its share of the time.
_MOST_STATES, _LONGEST_STATE, _RAREST_STATE = 3, 100, 0.01
_ROUNDING = 1 + 1e-9
# A run misses what it meets fewer times than this. That matters past this share of a variance.
_FEWEST_MEETINGS, _MISSED_SHARE = 100, 0.1


def downstream(flows: Flows, marked: Mask) -> Mask:
    """The marked stations, and all that their customers can reach."""
    if not marked.any():
        return marked
    steps = csgraph.dijkstra(flows.routing > 0, indices=np.flatnonzero(marked), min_only=True)
    return np.asarray(np.isfinite(steps))


def _at_sources(flows: Flows, marks: list[bool]) -> Mask:
    marked = np.zeros(len(flows.names), bool)
    marked[list(flows.arrivals)] = marks
    return marked


def exact(flows: Flows, method: str) -> Mask:
    """Stations with only exponential laws before them, M/G/1, and for `spectral` GI/M/1."""
    general = np.array([not is_exponential(law) for law in flows.services])
    if flows.population:
        return (flows.servers >= flows.population) | (len(general) == 1 or not general.any())
    sources = flows.arrivals.values()
    modulated = _at_sources(flows, [isinstance(one, MMPP) for one in sources])
    uneven = _at_sources(flows, [isinstance(s, MMPP) or not is_exponential(s) for s in sources])
    poisson = ~uneven & (flows.routing.T @ downstream(flows, general | uneven).astype(float) == 0)
    renewal = ~modulated & (flows.routing.T @ flows.rate == 0) & (method == "spectral")
    return np.asarray(
        np.where(flows.servers == 1, poisson | renewal & ~general, poisson & ~general)
    )


def _is_familiar(stream: Law | MMPP) -> bool:
    if not isinstance(stream, MMPP):
        return bool(stream.scv <= _MOST_SCV.get(type(stream), 0) * _ROUNDING)
    return bool(
        len(stream.rates) <= _MOST_STATES
        and stream.shares.min() >= _RAREST_STATE
        and stream.rate <= _LONGEST_STATE * -stream.generator.diagonal().max()
    )


def unfamiliar(flows: Flows) -> Mask:
    """Stations at or after something that the fit never saw, so that their clues may be blind."""
    sources, several = flows.arrivals.values(), flows.servers > 1
    odd = np.array([not _is_familiar(law) for law in flows.services])
    odd |= _at_sources(flows, [not _is_familiar(one) for one in sources])
    odd |= flows.servers > _MOST_SERVERS
    odd |= several & ((flows.cs2 < _SHARED_SCVS[0]) | (flows.cs2 > _SHARED_SCVS[1] * _ROUNDING))
    odd |= several & downstream(flows, _at_sources(flows, [isinstance(s, MMPP) for s in sources]))
    return downstream(flows, odd)


def unseen(flows: Flows, duration: float) -> Mask:
    """Stations at or after a state or a long time that is too rare for a run of this duration."""
    rates = zip(flows.services, flows.rate, strict=True)
    rare = np.array([_has_rare_tail(law, rate * duration) for law, rate in rates])
    for at, source in flows.arrivals.items():
        if not isinstance(source, MMPP):
            rare[at] |= _has_rare_tail(source, flows.outside_rate[at] * duration)
    for at, apart, _ in spells(flows):
        rare[at] |= _FEWEST_MEETINGS * apart.max() > duration * flows.outside_rate.sum()
    return downstream(flows, rare)


def _has_rare_tail(law: Law, draws: float) -> bool:
    if _is_familiar(law):
        return False
    places, chances = atoms(law)
    longest_first = np.argsort(-places)
    missed = longest_first[np.cumsum(chances[longest_first]) * draws < _FEWEST_MEETINGS]
    return bool(chances[missed] @ (places[missed] - 1) ** 2 > _MISSED_SHARE * law.scv)
