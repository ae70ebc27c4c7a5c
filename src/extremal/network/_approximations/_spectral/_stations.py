"""What the spectral method needs to know of a network, as arrays."""

from __future__ import annotations

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...._lib.types import FloatArray
from ....special import unchecked_erlang_c
from ..._model import Flows, steps_from
from .._spectra import excess, lull_depth

# Spectra are read along this ray, off the imaginary axis, where even a constant law's is smooth.
_RAY = complex(0.5, math.sqrt(3) / 2)
# The frequencies are this far apart in their logarithm, which sums a window to 1e-3. They reach
# this far past the quickest and the slowest time scale.
_LOG_STEP, _MARGIN = 0.5, 50
# A frequency times a time is held within this factor of 1, so that its powers fit in a float.
_FAR = 1e50


class Stations(NamedTuple):
    """A row for each station. Spectra have a column for each frequency.

    The rates are in units of the greatest. `outside` and `inside` are the excess power, for each
    customer, of the station's source and of an unbroken run of its services. `lulls` is the depth
    of the source's lulls. `erlang` is the chance of waiting if all were exponential, and
    `returning` that of ever coming back. A station's `feeder` sends it the most customers: `fed` of
    its arrivals, or 0 if the two are not a row, and `onward` of the feeder's departures.
    """

    rate: FloatArray
    outside_rate: FloatArray
    load: FloatArray
    service: FloatArray
    cs2: FloatArray
    servers: FloatArray
    erlang: FloatArray
    returning: FloatArray
    frequency: FloatArray
    outside: FloatArray
    lulls: FloatArray
    inside: FloatArray
    feeder: Any
    fed: FloatArray
    onward: FloatArray

    @property
    def pooled(self) -> FloatArray:
        """The mean time between departures when every server is busy."""
        return self.service / self.servers

    @property
    def poisson_wait(self) -> FloatArray:
        return self.erlang * self.pooled * (1 + self.cs2) / (2 * (1 - self.load))

    def phase(self, time: FloatArray) -> FloatArray:
        """Each frequency times each station's `time`."""
        with np.errstate(over="ignore"):
            return np.asarray(np.clip(self.frequency * time[:, None], 1 / _FAR, _FAR))

    def weights(self, window: FloatArray) -> FloatArray:
        """Poisson's kernel for the sector within the ray.

        It averages a stream's spectrum to exactly its excess at s = 1 / window.
        """
        phase = self.phase(window)
        phase *= np.sqrt(phase)
        kernel = phase / (1 + phase * phase)
        # Each end stands for the geometric tail beyond it.
        kernel[:, [0, -1]] /= -math.expm1(-1.5 * _LOG_STEP)
        return np.asarray(kernel / kernel.sum(axis=1, keepdims=True))


def frequencies(flows: Flows) -> FloatArray:
    pooled = flows.mean_service / flows.servers
    slowest = np.max(pooled / (1 - flows.load) ** 2 + flows.mean_service) * flows.slowdown
    top = math.log(_MARGIN / pooled.min())
    return np.asarray(np.exp(np.arange(top, -math.log(_MARGIN * slowest), -_LOG_STEP)))


def describe(flows: Flows, routing: FloatArray, frequency: FloatArray) -> Stations:
    size, unit = len(routing), flows.rate.max()
    spectrum = cache(lambda stream: excess(stream, _RAY * frequency).real)
    outside, lulls = np.zeros((size, len(frequency))), np.zeros(size)
    for station, source in flows.arrivals.items():
        outside[station], lulls[station] = spectrum(source), lull_depth(source)
    feeder = np.argmax(flows.rate[:, None] * routing, axis=0)
    onward = routing[feeder, np.arange(size)]
    # A row leads away from the sources, so it is never a ring.
    steps = steps_from(routing > 0, list(flows.arrivals))
    in_a_row = (steps[feeder] < steps) & (flows.servers[feeder] == flows.servers)
    return Stations(
        rate=flows.rate / unit,
        outside_rate=flows.outside_rate / unit,
        load=flows.load,
        service=flows.mean_service,
        cs2=flows.cs2,
        servers=flows.servers.astype(float),
        erlang=unchecked_erlang_c(flows.servers, flows.servers * flows.load),
        returning=1 - 1 / np.linalg.inv(np.eye(size) - routing).diagonal(),
        frequency=np.tile(frequency, (size, 1)),
        outside=outside,
        lulls=lulls,
        inside=np.array(list(map(spectrum, flows.services))),
        feeder=feeder,
        fed=in_a_row * np.minimum(flows.rate[feeder] * onward / flows.rate, 1),
        onward=onward,
    )
