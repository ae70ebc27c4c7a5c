"""Closed networks whose state has a product form, worked in logarithms so that nothing cancels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from ..._lib.types import FloatArray
from .._model import Flows

_ENTRIES_AT_ONCE = 1 << 18
_ONE = np.zeros(1)


def log_product(first: FloatArray, second: FloatArray, terms: int) -> FloatArray:
    """Multiply two polynomials, given and returned as the logs of their first coefficients."""
    short, long = sorted((first, second), key=len)
    nothing = np.full(len(short) - 1, -np.inf)
    windows = sliding_window_view(np.concatenate([nothing, long, nothing]), len(short))[:terms]
    product, rows = np.empty(len(windows)), max(_ENTRIES_AT_ONCE // len(short), 1)
    for start in range(0, len(windows), rows):
        logs = windows[start : start + rows] + short[::-1]
        top = logs.max(axis=1)
        product[start : start + rows] = top + np.log(np.exp(logs - top[:, None]).sum(axis=1))
    return product


def _all_but_each(
    factors: Sequence[FloatArray], terms: int, outer: FloatArray = _ONE
) -> Iterator[FloatArray]:
    """For each of the polynomials, the product of the others. Halving keeps the factors short."""
    if len(factors) == 1:
        yield outer
        return
    halves = factors[: len(factors) // 2], factors[len(factors) // 2 :]
    for half, other in (halves, halves[::-1]):
        product = reduce(lambda a, b: log_product(a, b, terms), other, outer)
        yield from _all_but_each(half, terms, product)


def extra_work(flows: Flows) -> tuple[float, float]:
    """About how many products, and stored numbers, `mva` needs for the stations' extra servers."""
    extra = np.minimum(flows.servers, flows.population) - 1.0
    degree = min(extra.sum(), flows.population)
    products = degree * (extra.sum() - extra.max()) * np.log2(1 + np.count_nonzero(extra))
    return float(products), float(degree * len(extra))


def mva(flows: Flows) -> tuple[float, FloatArray]:
    """Mean-value analysis: an arrival sees the network as it is with one customer fewer.

    The usual recursion for several servers subtracts, and loses every digit. Here it runs with
    each station's servers pooled into a fast one. A station's generating function is that of its
    pooled server times a polynomial with positive coefficients, which is multiplied in afterward.
    """
    population, unit = flows.population, flows.load.max()
    # More servers than customers change nothing.
    servers = np.minimum(flows.servers, population)
    offered = flows.rate * flows.mean_service / unit
    demand, present = offered / servers, np.zeros(len(servers))
    depth = min(int((servers - 1).sum()) + 1, population)
    # Row k is for the pooled network with k customers fewer.
    throughputs, queues = np.ones(depth + 1), np.zeros((depth + 1, len(servers)))
    for fewer in reversed(range(population)):
        stays = demand * (1 + present)
        throughput = (population - fewer) / stays.sum()
        present = throughput * stays
        if fewer <= depth:
            throughputs[fewer], queues[fewer] = throughput, present
    # The logs of its normalising constants, relative to that for the whole population.
    constants = np.append(0, np.cumsum(np.log(throughputs[:-1])))

    several = np.flatnonzero(servers > 1)
    factors = []
    for station in several:
        busy = np.arange(servers[station])
        factors.append(_log_poisson(offered[station], busy) + np.log1p(-busy / servers[station]))
    whole = reduce(lambda a, b: log_product(a, b, depth + 1), factors, _ONE)

    def weights(polynomial: FloatArray, fewer: int) -> FloatArray:
        kept = polynomial[: depth + 1 - fewer]
        return np.asarray(kept + constants[fewer : fewer + len(kept)])

    total = special.logsumexp(weights(whole, 0))
    seen = weights(whole, 1)
    throughput = np.exp(special.logsumexp(seen) - total)
    lengths = demand * (np.exp(seen - total) @ queues[1 : 1 + len(seen)])
    for station, others in zip(several, _all_but_each(factors or [_ONE], depth + 1), strict=False):
        count = servers[station]
        logs = weights(others, count) + _log_poisson(offered[station], count)
        lengths[station] = np.exp(logs - total) @ queues[count : count + len(logs), station]
    return float(throughput / unit), lengths * unit / (throughput * flows.rate)


def _log_poisson(offered: float, count: FloatArray) -> FloatArray:
    return np.asarray(count * np.log(offered) - special.gammaln(count + 1))
