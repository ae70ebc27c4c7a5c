"""From a log of requests to its waits. Data frames, xlsx and Parquet need the `data` extra."""

from ._analysis import Analysis
from ._analyze import analyze
from ._analyze import run_analysis as run_analysis
from ._patience import Patience
from ._replay import Period, Replay
from ._trace import Trace, read

# The public names. The other is for the command line.
__all__ = ["Analysis", "Patience", "Period", "Replay", "Trace", "analyze", "read"]


def __dir__() -> list[str]:
    return __all__
