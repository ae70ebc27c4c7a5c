"""From a log of requests to its waits. Files and data frames need the `data` extra."""

from ._analysis import Analysis, analyze
from ._trace import Trace, read

__all__ = ["Analysis", "Trace", "analyze", "read"]
