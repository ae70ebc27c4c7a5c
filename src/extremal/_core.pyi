from collections.abc import Callable
from enum import IntFlag
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

class Formula(IntFlag):
    TIGHT_UPPER = 0
    NEW_UPPER = 1
    DALEY_UPPER = 2
    KINGMAN_UPPER = 3
    TIGHT_LOWER = 4
    HEAVY_TRAFFIC = 5
    DELTA = 6
    PROVEN_UPPER = 7
    PLUS_SERVICE_TERM = 8

__pyx_capi__: dict[str, object]

@final
class Kernel:
    def __init__(self, formula: Formula, fallback: Callable[..., Any]) -> None: ...
    def evaluate(self, rho: object, ca2: object, cs2: object, arrival_rate: object, /) -> Any: ...
    def fill(
        self,
        rho: NDArray[np.float64],
        ca2: NDArray[np.float64],
        cs2: NDArray[np.float64],
        arrival_rate: NDArray[np.float64],
        out: NDArray[np.float64],
        /,
    ) -> bool: ...

def instruction_sets() -> list[str]: ...
def use_instruction_set(name: str) -> None: ...
def fill_decays(
    rho: NDArray[np.float64],
    ca2: NDArray[np.float64],
    cs2: NDArray[np.float64],
    arrival_rate: NDArray[np.float64],
    max_service: NDArray[np.float64],
    out: NDArray[np.float64],
    /,
) -> None: ...
def scalar_pool_upper(
    rho: object, ca2: object, cs2: object, arrival_rate: object, servers: object, /
) -> float: ...
def fill_pool_uppers(
    rho: NDArray[np.float64],
    ca2: NDArray[np.float64],
    cs2: NDArray[np.float64],
    arrival_rate: NDArray[np.float64],
    servers: NDArray[np.float64],
    out: NDArray[np.float64],
    /,
) -> bool: ...
def fill_tails(
    inverse: bool,
    response: bool,
    point: NDArray[np.float64],
    rho: NDArray[np.float64],
    ca2: NDArray[np.float64],
    cs2: NDArray[np.float64],
    arrival_rate: NDArray[np.float64],
    max_service: NDArray[np.float64],
    servers: NDArray[np.float64],
    out: NDArray[np.float64],
    /,
) -> None: ...
def fill_waits(
    interarrivals: NDArray[np.float64], services: NDArray[np.float64], waits: NDArray[np.float64], /
) -> None: ...
