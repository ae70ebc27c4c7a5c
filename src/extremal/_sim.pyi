from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Sampler: TypeAlias = tuple[str, tuple[float, ...], _Floats | None, float]
_Counts: TypeAlias = tuple[NDArray[np.uint64] | None, float, _Floats, _Floats]
_Census: TypeAlias = _Counts | tuple[*_Counts, _Counts, float]

__pyx_capi__: dict[str, object]

def lanes() -> int: ...
def cells() -> int: ...
def bins() -> int: ...
def bins_per_octave() -> int: ...
def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def use_instruction_set(name: str) -> None: ...
def sample(sampler: _Sampler, streams: NDArray[np.uint64], out: _Floats) -> None: ...
def run_line(
    samplers: Iterable[_Sampler],
    streams: NDArray[np.uint64],
    stations: _Floats,
    customers: int,
    census: _Census | None = None,
) -> None: ...
def free_servers(servers: int) -> _Floats: ...
def run_servers(
    samplers: Iterable[_Sampler],
    streams: NDArray[np.uint64],
    pool: _Floats,
    free_at: _Floats,
    servers: int,
    customers: int,
    census: _Census | None = None,
) -> None: ...
def run_leaving(
    samplers: Iterable[_Sampler],
    streams: NDArray[np.uint64],
    totals: _Floats,
    free_at: _Floats,
    places: _Floats,
    rules: tuple[int, int, float, float],
    customers: int,
    census: _Census | None = None,
) -> None: ...
def run_cycles(
    samplers: Iterable[_Sampler],
    streams: NDArray[np.uint64],
    state: _Floats,
    customers: int,
    record: _Floats | None,
) -> None: ...
def run_network(
    samplers: Iterable[_Sampler],
    streams: NDArray[np.uint64],
    first: NDArray[np.int64],
    replications: NDArray[np.void],
    nodes: NDArray[np.void],
    servers: NDArray[np.void],
    customers: NDArray[np.void] | None,
    totals: _Floats | None,
    stock: int,
    events: int,
) -> None: ...
def count_times(times: _Floats, floor: float, counts: NDArray[np.uint64]) -> None: ...
def fill_waits(interarrivals: _Floats, services: _Floats, waits: _Floats, servers: int) -> None: ...
def fill_waits_in_shifts(
    arrivals: _Floats,
    services: _Floats,
    patience: _Floats,
    run_ends: NDArray[np.int64],
    servers: NDArray[np.int64],
    interval: float,
    room: int,
    rounding: float,
    waits: _Floats,
    fates: NDArray[np.uint8],
) -> None: ...
def cut_strips(density: tuple[float, ...], mode: float) -> tuple[_Floats, _Floats]: ...
def alias_table(values: _Floats, probabilities: _Floats) -> _Floats: ...
