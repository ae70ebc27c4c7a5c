from enum import IntFlag

import numpy as np
from numpy.typing import NDArray

class Formula(IntFlag):
    ERLANG_B = 0
    ERLANG_C = 1
    ERLANG_A = 2
    SERVICE_LEVEL = 3
    SERVERS_FOR_BLOCKING = 4
    LOAD_FOR_BLOCKING = 5
    SERVERS_FOR_SERVICE_LEVEL = 6
    UNCHECKED_ERLANG_C = 7

__pyx_capi__: dict[str, object]

def evaluate(
    formula: Formula, first: float, second: float, third: float = 0.0, fourth: float = 0.0, /
) -> float: ...
def fill(
    formula: Formula,
    out: NDArray[np.float64],
    first: NDArray[np.float64],
    second: NDArray[np.float64],
    third: NDArray[np.float64] | None = None,
    fourth: NDArray[np.float64] | None = None,
    /,
) -> None: ...
def line_sums(
    load: float, servers: float, patience: float, longest: int, /
) -> tuple[float, tuple[float, float, float, float, float]]: ...
