"""Doubts about a result, as values.

The code that finds a doubt returns it with its result. Only a public function or a command warns.
"""

from __future__ import annotations

import sys
import traceback
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

_Value = TypeVar("_Value")

_WRAPPERS = ("functools", "contextlib", "numpy._core._ufunc_config")


class AccuracyWarning(UserWarning):
    """A result may be less accurate than its documentation states.

    The message says why, and what to do. The warning points at the caller's line.

    Examples
    --------
    To stop at any such result:

    >>> import warnings
    >>> import extremal as ex
    >>> queue = ex.laws.exponential(mean=1), ex.laws.exponential(mean=0.99)
    >>> with warnings.catch_warnings(action="error", category=ex.AccuracyWarning):
    ...     ex.sim.lindley(*queue, customers=100, rng=1)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
        ...
    extremal.AccuracyWarning: the run is too short...
    """

    __module__ = "extremal"
    _doubt: Doubt | None = None


class Remedy(NamedTuple):
    """What to do, for a caller in Python and for the user of a command. "" if one cannot."""

    in_python: str
    in_command: str

    @classmethod
    def of_argument(cls, words: str, name: str) -> Remedy:
        """`words` has a {} for an argument whose flag has the same name."""
        return cls(words.format(name), words.format(flag(name)))


def flag(argument: str) -> str:
    return f"--{argument.replace('_', '-')}"


@dataclass(frozen=True)
class Doubt:
    """Why a result may be less accurate than stated, what would mend it, and what else to try.

    A caller whose own user cannot follow the remedy passes on only the cause.
    """

    cause: str
    remedy: Remedy | str = ""
    other_way: Remedy | str = ""

    def __str__(self) -> str:
        return self.worded(for_command=False)

    def worded(self, *, for_command: bool) -> str:
        ways = (
            way if isinstance(way, str) else way.in_command if for_command else way.in_python
            for way in (self.remedy, self.other_way)
        )
        if not (advice := ", or ".join(filter(None, ways))):
            return self.cause
        return f"{self.cause}{';' if ': ' in self.cause else ':'} {advice}"

    def warn(self) -> None:
        warning = AccuracyWarning(str(self))
        warning._doubt = self
        warn_caller(warning)


class Doubted(NamedTuple, Generic[_Value]):
    """A result, with the doubts about it."""

    value: _Value
    doubts: Sequence[Doubt] = ()

    def warned(self) -> _Value:
        for doubt in self.doubts:
            doubt.warn()
        return self.value


def first(*doubts: Doubt | None) -> list[Doubt]:
    """The first doubt that there is, where later ones may be only its symptoms."""
    return [doubt for doubt in doubts if doubt][:1]


def warn_caller(warning: Warning) -> None:
    """Warn at the line that called into this package.

    That is past its outermost frame: functools, NumPy and SciPy may stand between the others.
    """
    frames = [frame for frame, _ in traceback.walk_stack(sys._getframe())]
    inside = [frame.f_globals.get("__name__", "").startswith("extremal.") for frame in frames]
    level = len(inside) - inside[::-1].index(True)
    # Decorators and cached properties also wrap the outermost call.
    while level < len(frames) and frames[level].f_globals.get("__name__") in _WRAPPERS:
        level += 1
    warnings.warn(warning, stacklevel=level + 1)
