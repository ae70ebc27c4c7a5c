"""How long customers can wait in a queue, given only means and variances."""

import os as _os
from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from ._lib.doubts import AccuracyWarning
from .bounds.formulas import (
    daley_upper,
    delta,
    heavy_traffic,
    kingman_upper,
    new_upper,
    proven_upper,
    tight_lower,
    tight_upper,
)
from .bounds.max_load import max_load
from .bounds.min_servers import min_servers
from .bounds.table import BoundTable, bound_table
from .bounds.tails import quantile_upper, tail_upper

if _TYPE_CHECKING:
    from . import approx as approx
    from . import dispersion as dispersion
    from . import exact as exact
    from . import idle as idle
    from . import laws as laws
    from . import network as network
    from . import plot as plot
    from . import precise as precise
    from . import sim as sim
    from . import sizing as sizing
    from . import special as special
    from . import traces as traces
    from ._search import WorstCase, worst_case

__version__ = "0.3.0"

__all__ = [
    "AccuracyWarning",
    "BoundTable",
    "WorstCase",
    "bound_table",
    "daley_upper",
    "delta",
    "get_include",
    "heavy_traffic",
    "kingman_upper",
    "max_load",
    "min_servers",
    "new_upper",
    "proven_upper",
    "quantile_upper",
    "tail_upper",
    "tight_lower",
    "tight_upper",
    "worst_case",
]

# Most of these import SciPy, mpmath or Matplotlib, so each loads on first use.
_SUBMODULES = (
    "approx",
    "dispersion",
    "exact",
    "idle",
    "laws",
    "network",
    "plot",
    "precise",
    "sim",
    "sizing",
    "special",
    "traces",
)


def get_include() -> str:
    """Find the header for C and C++ extensions that call the bounds.

    Returns
    -------
    str
        The folder that holds ``extremal.h``. Add it to the compiler's include path.

    Examples
    --------
    >>> import os
    >>> import extremal as ex
    >>> "extremal.h" in os.listdir(ex.get_include())
    True
    """
    return _os.path.join(_os.path.dirname(__file__), "include")


def __getattr__(name: str) -> _Any:
    if name in _SUBMODULES:
        return _import_module(f"{__name__}.{name}")
    if name in ("worst_case", "WorstCase"):
        return getattr(_import_module(f"{__name__}.bounds.worst_case"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBMODULES, "__version__"])
