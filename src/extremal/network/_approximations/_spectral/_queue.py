"""A station's wait, given the spectra of its arrivals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...._lib.types import FloatArray
from ....special import unchecked_erlang_c
from ._constants import Queues
from ._stations import Stations

# Secant steps toward the window in each pass. A slope outside these limits is not trusted.
_STEPS, _SLOPES = 4, (-3.0, 0.7)
# A share or an scv under this is rounding.
_TINY = 1e-12
# No stream counts as smoother than this when it sets a window, or the number of servers.
_LEAST_SCV = 0.05


class Felt(NamedTuple):
    """Each station's wait, and the window over which it feels its arrivals."""

    wait: FloatArray
    window: FloatArray


def _average(weights: FloatArray, spectrum: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("sf,sf->s", weights, spectrum))


def feel(stations: Stations, spectra: FloatArray, window: FloatArray, fit: Queues) -> Felt:
    """The wait sets the window, and the window the wait. Move from `window` toward agreement."""
    power, pure, back, ahead = spectra.swapaxes(0, 1)
    load, slack, gone = stations.load, 1 - stations.load, 1 - back
    uncancelled = gone**2 + (fit.loop * ahead) ** 2
    service_excess = _service_excess(stations, fit)
    crowding = _crowding(stations, power, gone, fit)

    def over(window: FloatArray) -> Felt:
        weights = stations.weights(window)
        # The share of the visits that are not quick returns. The scvs are for a whole run of those.
        fresh = np.maximum(_average(weights, gone), _TINY)
        # A queue's own returning customers slow its recovery. This is 1 if they take no time.
        phase = stations.phase(window * fresh)
        recovery = fresh[:, None] ** 2 + (fit.loop * phase) ** 2
        weights *= (recovery / (gone**2 + (fit.loop * (phase - ahead)) ** 2)) ** fit.loop_power
        purity = np.clip(_average(weights, pure) / fresh**2, 0, 1)
        ca2 = 1 + _average(weights, power) / fresh
        ca2 -= fit.blend_loss * (1 - purity) * slack * np.maximum(ca2 - 1, 0)
        cs2 = np.maximum(1 + _average(weights, uncancelled) / fresh * service_excess, 0)
        stay = stations.pooled / fresh
        smooth = smooth_wait(load, _gamma_scv(ca2, stay / (load * window)), cs2, fit)
        wait = smooth + np.maximum(ca2 - 1, 0) / (2 * slack)
        natural = stay * (wait + (1 + cs2) / 2 + fit.pool_window * (stations.servers - 1))
        blend = fit.blend * slack**fit.blend_power / load**fit.blend_load_power
        blend = np.minimum(blend / np.clip(ca2, _LEAST_SCV, 1) ** fit.blend_smooth_power, 1)
        return Felt(
            wait=wait * stations.pooled * crowding,
            window=natural / (purity + (1 - purity) * blend),
        )

    place, step, miss = np.log(window), np.zeros_like(window), np.zeros_like(window)
    for _ in range(_STEPS):
        felt = over(np.exp(place))
        before, miss = miss, np.log(felt.window) - place
        slope = 1 + (miss - before) / np.where(abs(step) > _TINY, step, np.inf)
        step = miss / (1 - np.where(slope == 1, 0, np.clip(slope, *_SLOPES)))
        place = place + step
    return felt._replace(window=np.exp(place))


def smooth_wait(load: FloatArray, ca2: FloatArray, cs2: FloatArray, fit: Queues) -> FloatArray:
    """The wait at one server, in mean services, for gamma arrivals with an scv of at most 1.

    It is the heavy-traffic wait times exp(-cut), and the cut is exact for exponential services.
    """
    scv = np.clip(ca2, _TINY**2, 1)
    # Newton's method for minus the log of the chance of waiting. It starts exact at an scv of 1.
    decay = -2 * np.log(load) / (1 + scv)
    for _ in range(3):
        free = -np.expm1(-decay)
        miss = np.log1p(scv * free / load) / scv - decay
        decay = decay + miss * (load + scv * free) / ((1 + scv) * free - (1 - load))
    heavy = load / (1 - load) / 2
    cut = np.maximum(np.log(heavy * (1 + scv) * -np.expm1(-decay)) + decay, 0)
    shared = fit.smooth_share * scv
    cut *= ((1 + shared) / (cs2 + shared)) ** fit.smooth_power
    return np.asarray(heavy * (ca2 + cs2) * np.exp(-cut))


def _gamma_scv(ca2: FloatArray, s: FloatArray) -> FloatArray:
    """The scv, at most 1, of the gamma stream of rate 1 that has the excess ca2 - 1 at s."""
    renewals = np.maximum(1 / s + (np.minimum(ca2, 1) - 1) / 2, _TINY / s)
    # Its transform (1 + y)^(-s / y), with y = scv * s, is renewals / (1 + renewals).
    target = np.minimum(np.log1p(1 / renewals) / s, 1 - _TINY)
    # Newton's method in log y, from a guess that is right at both ends.
    y = 2 * (1 / target - 1) * (1 - np.log(target) / 3)
    for _ in range(2):
        log = np.log1p(y)
        slope = np.maximum(1 - y / ((1 + y) * log), y / (2 + 3 * y) / (1 + log))
        y *= (log / (y * target)) ** (1 / slope)
    return np.where(ca2 < 1, np.minimum(y / s, 1), 1.0)


def _service_excess(stations: Stations, fit: Queues) -> FloatArray:
    """One server's scv counts in full. Busy servers are merged streams, and tend to Poisson."""
    several = stations.servers > 1
    if not several.any():
        return stations.cs2 - 1
    gaps = stations.service * (1 + stations.cs2) / 2 / np.maximum(stations.servers - 1, 1)
    window = fit.output_window * gaps / (1 - stations.load) ** fit.output_power
    return np.where(several, _average(stations.weights(window), stations.inside), stations.cs2 - 1)


def _crowding(stations: Stations, power: FloatArray, gone: FloatArray, fit: Queues) -> FloatArray:
    """The chance of waiting, over that at one fast server. Bursts act as fewer servers do."""
    if not (stations.servers > 1).any():
        return np.ones_like(stations.load)
    weights = stations.weights(fit.crowd_window * stations.service)
    excess = _average(weights, power) / np.maximum(_average(weights, gone), _TINY)
    peakedness = np.maximum(1 + excess / (1 + np.minimum(stations.cs2, 1)), _LEAST_SCV)
    servers = 1 + (stations.servers - 1) / peakedness**fit.crowd_power
    return np.asarray(unchecked_erlang_c(servers, servers * stations.load) / stations.load)
