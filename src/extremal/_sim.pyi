from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ._streams import Sampler
from ._types import FloatArray

def lanes() -> int: ...
def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def use_instruction_set(name: str) -> None: ...
def sample(sampler: Sampler, streams: NDArray[np.uint64], out: FloatArray) -> None: ...
def run_line(
    samplers: Iterable[Sampler], streams: NDArray[np.uint64], stations: FloatArray, customers: int
) -> None: ...
def run_cycles(
    samplers: Iterable[Sampler],
    streams: NDArray[np.uint64],
    state: FloatArray,
    customers: int,
    record: FloatArray | None,
) -> None: ...
def run_network(
    samplers: Iterable[Sampler],
    streams: NDArray[np.uint64],
    routes: tuple[NDArray[np.intp], NDArray[np.intp], FloatArray],
    clocks: FloatArray,
    stations: FloatArray,
    counted: int,
    customers: int,
    events: int,
) -> tuple[int, float]: ...
def alias_table(values: FloatArray, probabilities: FloatArray) -> FloatArray: ...
