"""The variability that reaches each station, given every station's wait."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...._lib.types import FloatArray
from ._constants import Filters
from ._stations import Stations

_ENTRIES_AT_ONCE = 1 << 18
# With many servers the chance of waiting can underflow, and bursts can raise it by any factor.
_RAREST, _MOST_BACKLOG = 1e-300, 2.0


def response(routing: FloatArray, stations: Stations, waits: FloatArray, fit: Filters) -> Any:
    """For each station, four spectra of its arrivals, as they are with its own output cut off.

    They are the excess power for each visit, the purity (1 for one renewal stream, and 1 / n for
    n like ones), and the real and imaginary parts of the share of its output that comes back.
    `routing` is a stack of matrices of one size, so that the fit can take many networks at once.
    """
    rate, size = stations.rate[:, None], routing.shape[-1]
    gain, scattered, output = _filters(stations, waits, fit)
    entering = stations.outside_rate[:, None]
    purity = entering**2 * stations.lulls[:, None] ** fit.lull_power
    sources = np.stack(np.broadcast_arrays(entering * stations.outside, purity), axis=-1)

    def by_frequency(values: Any) -> Any:
        return values.reshape(len(routing), size, *values.shape[1:]).swapaxes(1, 2)

    inflow = routing.swapaxes(1, 2)[:, None]
    parts = list(map(by_frequency, (gain, scattered, output, sources)))
    count = max(_ENTRIES_AT_ONCE // routing.size, 1)
    bands = [
        _band(inflow, *(part[:, start : start + count] for part in parts))
        for start in range(0, gain.shape[1], count)
    ]
    spectra = np.concatenate(bands, axis=1).transpose(0, 2, 3, 1).reshape(len(rate), 4, -1)
    spectra[:, 0] /= rate
    spectra[:, 1] /= rate**2
    return np.ascontiguousarray(spectra)


def _power(amplitude: Any) -> Any:
    return amplitude.real**2 + amplitude.imag**2


def _filters(stations: Stations, waits: FloatArray, fit: Filters) -> tuple[Any, Any, Any]:
    """Each station's gain, the power that it passes out of step, and what its services add."""
    slack = 1 - stations.load
    rest = stations.pooled * (1 + stations.cs2) / 2 * (1 - stations.erlang) / slack
    # The chance of waiting: exactly so in M/G/1 and GI/M/1. The others pass straight through.
    waiting = waits / (waits + rest)
    lag = (fit.lag_waits * waits + fit.lag_services * rest) / slack**fit.lag_power
    queue = 1 / (1 + 1j * stations.phase(lag))
    spread = stations.service * np.sqrt(stations.cs2 * (1 - waiting / stations.servers))
    jitter = 1 / (1 + 1j * stations.phase(fit.jitter * spread))
    delay = 1 / (1 + 1j * stations.phase(fit.delay * stations.service))
    gain = (1 - waiting[:, None] * (1 - queue)) * jitter * delay
    held = waiting[:, None] * (1 - queue.real)
    scattered = (1 - held) * _power(jitter) - _power(gain)
    # A long service lets out a burst only if a queue has built up behind it.
    backlog = waiting / np.maximum(stations.erlang, _RAREST)
    backlog *= np.minimum(backlog, 1) ** (fit.stall_power * stations.returning)
    backlog = np.where(stations.cs2 > 1, np.minimum(backlog, _MOST_BACKLOG), 1)
    excess = (stations.rate * backlog)[:, None] * held * stations.inside
    purity = (fit.server_purity * stations.rate**2 / stations.servers)[:, None] * held
    return gain, scattered, np.stack([excess, purity], axis=-1)


def _band(inflow: FloatArray, gain: Any, scattered: Any, output: Any, sources: Any) -> Any:
    """The axes are network, frequency and station, and then excess power or purity."""
    identity = np.eye(inflow.shape[-1])
    system = identity - inflow * gain[..., None, :]
    from_output = np.linalg.solve(system, np.broadcast_to(inflow, system.shape))
    from_outside = identity + from_output * gain[..., None, :]
    reach = _power(from_output)
    arriving = np.linalg.solve(
        identity - reach * scattered[..., None, :], _power(from_outside) @ sources + reach @ output
    )
    echo, laps = (
        np.diagonal(matrix, 0, -2, -1)[..., None] for matrix in (from_output, from_outside)
    )
    own = _power(echo) * (output + scattered[..., None] * arriving)
    back = echo / laps
    return np.concatenate([(arriving - own) / _power(laps), back.real, back.imag], axis=-1)
