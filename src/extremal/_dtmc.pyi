import numpy as np
from numpy.typing import NDArray

def absorption(up: int, down: int, p: float, q: float, levels: int) -> NDArray[np.float64]: ...
