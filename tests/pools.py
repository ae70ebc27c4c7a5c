"""Random arguments for Erlang's formulas, which favour the hard places, and a plain solver."""

import decimal
import math


def _log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _servers(rng):
    low, high = [(1e-12, 1), (0.3, 20), (10, 2000), (100, 1e9), (1e9, 1e15)][rng.integers(5)]
    servers = _log_uniform(rng, low, high)
    return float(math.ceil(servers)) if rng.random() < 0.3 else servers


def _load_near(rng, servers, shape):
    """Within a few standard deviations, in the far tails, or anywhere."""
    kind = rng.integers(5)
    if kind == 0:
        return _log_uniform(rng, 1e-3, 1e3) * rng.choice([servers, 1]).item()
    if kind == 1:
        return _log_uniform(rng, 1e-300, 1e300)
    deviations = rng.uniform(-6, 6) if kind < 4 else rng.uniform(-60, 10)
    return servers * math.exp(max(-300, min(deviations / math.sqrt(shape), 30)))


def pool(rng):
    servers = _servers(rng)
    return servers, _load_near(rng, servers, servers)


def impatient_pool(rng):
    servers = _servers(rng)
    size = [1e2, 1e2, 1e12, 1e20][rng.integers(4)]
    patience = _log_uniform(rng, 1 / size, size) / rng.choice([servers, 1]).item()
    shape = servers * rng.choice([patience, 1]).item()
    return servers, _load_near(rng, servers, shape), patience


def timed_pool(rng):
    servers, load, patience = impatient_pool(rng)
    width = math.sqrt(patience / servers)
    if load > servers and rng.random() < 0.7:
        # The typical wait, where the service level is steepest.
        usual = patience * (math.log(load) - math.log(servers))
        within = abs(usual + 2 * width * rng.normal())
    else:
        scale = min(patience, width, 1 / abs(servers - load) if servers != load else math.inf)
        within = scale * _log_uniform(rng, 1e-3, 50)
    return servers, load, within, math.inf if rng.random() < 0.1 else patience


def blocked_pool(rng):
    small = _log_uniform(rng, [1e-3, 1e-15, 1e-300][rng.integers(3)], 1)
    return _servers(rng), 1 - max(small, 1e-15) if rng.random() < 0.3 else small


DRAWS = {
    "erlang_b": pool,
    "erlang_c": pool,
    "erlang_a": impatient_pool,
    "service_level": timed_pool,
    "load_for_blocking": blocked_pool,
}


def by_the_chain(servers, load, within, patience):
    """The share who give up, and the service level, from the birth-death chain in 40 digits.

    One who finds k in line passes stages of rate servers + j / patience, for j from k down to 0.
    Given that they are served, each rate is 1 / patience higher, and the number of stages that end
    in a given time is negative binomial.
    """
    with decimal.localcontext(prec=40, Emin=decimal.MIN_EMIN):
        load, within, patience = map(decimal.Decimal, (load, within, patience))
        weight, free = decimal.Decimal(1), 0
        for busy in range(servers):
            free, weight = free + weight, weight * load / (busy + 1)
        shape, ended = servers * patience + 1, 1 - (-within / patience).exp()
        stages = (-within * (servers + 1 / patience)).exp()
        total, leaving, in_time, late, ahead, least = free, 0, free, 0, 0, weight / 10**30
        while weight > least:
            served = (shape - 1) / (shape + ahead)
            late += stages
            total += weight
            leaving += weight * (1 - served)
            in_time += weight * served * (1 - late)
            stages *= (shape + ahead) * ended / (ahead + 1)
            ahead += 1
            weight *= load / (servers + ahead / patience)
        return float(leaving / total), float(in_time / total)
