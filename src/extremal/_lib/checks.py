"""Argument checks, so that every function words its errors alike."""

from __future__ import annotations

import math
import numbers
import re
import reprlib
import sys
from collections.abc import Collection
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from fractions import Fraction

    from .types import FloatArray


@dataclass(frozen=True)
class Domain:
    """An interval of real numbers. `rule` has a {} for the argument's name."""

    low: float
    high: float
    rule: str
    closed_low: bool = True
    closed_high: bool = False
    too_high: str = ""

    def contains(self, value: Any) -> Any:
        above = value >= self.low if self.closed_low else value > self.low
        below = value <= self.high if self.closed_high else value < self.high
        return above & below

    def error(self, name: str, value: Any, index: str = "", shown: object = None) -> ValueError:
        reason = f"{self.too_high}; " if self.too_high and value >= self.high else ""
        shown = value if shown is None else shown
        return ValueError(f"{name}{index} is {shown}: {reason}need {self.rule.format(name)}")


LOAD = Domain(0, 1, "0 <= {} < 1", too_high="the queue is unstable")
ARRIVAL_SCV = Domain(0, 1e9, "0 <= {} <= 1e9", closed_high=True)
NON_NEGATIVE = Domain(0, math.inf, "a finite {} >= 0")
POSITIVE = Domain(0, math.inf, "a finite {} > 0", closed_low=False)
CHANCE = Domain(0, 1, "0 <= {} <= 1", closed_high=True)
SHARE = Domain(0, 1, "0 < {} < 1", closed_low=False)
NOT_NAN = Domain(-math.inf, math.inf, "a number for {}", closed_high=True)

# A float this near a short decimal is that decimal, so that 0.3 does not round up to 0.301.
_ROUNDING = 1e-14
# A longer list of choices would bury the message.
_MOST_LISTED = 40
# Those of ASCII and Latin-1, line separators, changes of direction, and undecoded bytes.
_CONTROLS = r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"

QUEUE_DOMAINS = {"rho": LOAD, "ca2": ARRIVAL_SCV, "cs2": NON_NEGATIVE, "arrival_rate": POSITIVE}


def index_text(flat_index: int | np.integer[Any], shape: tuple[int, ...]) -> str:
    if not shape:
        return ""
    return str([int(axis) for axis in np.unravel_index(flat_index, shape)])


def _is_real(value: object) -> bool:
    # Decimal is a Number that is neither Real nor Complex.
    if isinstance(value, bool) or not isinstance(value, numbers.Number):
        return False
    return isinstance(value, numbers.Real) or not isinstance(value, numbers.Complex)


def refuse_masked(name: str, value: Any, dimensions: int = 1) -> None:
    """Converting to a plain array would uncover the hidden values, in a list of rows too."""
    if isinstance(value, np.ndarray) and hasattr(value, "mask") and value.mask.any():
        raise ValueError(f"{name} has masked values: need them left out or filled in")
    if dimensions > 1 and isinstance(value, list | tuple):
        for row in value:
            refuse_masked(name, row, dimensions - 1)


def as_floats(name: str, value: Any) -> FloatArray:
    """Convert real numbers, and refuse strings, booleans, dates, masked values and the like."""
    try:
        raw = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} is {reprlib.repr(value)}: need rows of equal length") from None
    refuse_masked(name, value, raw.ndim)
    if raw.dtype.kind == "O":
        for position, item in enumerate(raw.flat):
            if not _is_real(item):
                where = index_text(position, raw.shape)
                raise TypeError(f"{name}{where} is {reprlib.repr(item)}: need a real number")
    elif raw.dtype.kind not in "fiu":
        wanted = "real numbers" if raw.ndim else "a real number"
        raise TypeError(f"{name} is {' '.join(reprlib.repr(value).split())}: need {wanted}")
    try:
        return raw.astype(np.float64, copy=False)
    except OverflowError:
        raise ValueError(f"{name} is too large: need at most {sys.float_info.max:.3g}") from None


def array(name: str, value: object, domain: Domain) -> FloatArray:
    values = as_floats(name, value)
    if values.size and not (domain.contains(values.min()) and domain.contains(values.max())):
        first = np.argmin(domain.contains(values))
        raise domain.error(name, float(values.flat[first]), index_text(first, values.shape))
    return values


def flat_array(name: str, value: object, domain: Domain) -> FloatArray:
    values = array(name, value, domain)
    if values.ndim != 1:
        raise ValueError(f"{name} has shape {values.shape}: need a flat list of numbers")
    return values


def scalar(name: str, value: object, domain: Domain) -> float:
    if type(value) is float and domain.contains(value):
        return value + 0.0
    values = array(name, value, domain)
    if values.ndim:
        raise TypeError(f"{name} has shape {values.shape}: need a single number")
    return float(values) + 0.0


def queue(rho: object, ca2: object, cs2: object) -> tuple[float, float, float]:
    return (
        scalar("rho", rho, LOAD),
        scalar("ca2", ca2, ARRIVAL_SCV),
        scalar("cs2", cs2, NON_NEGATIVE),
    )


def common_shape(arrays: dict[str, FloatArray]) -> tuple[int, ...]:
    try:
        return np.broadcast(*arrays.values()).shape
    except ValueError:
        shapes = ", ".join(f"{name} {a.shape}" for name, a in arrays.items() if a.ndim)
        raise ValueError(f"shapes do not broadcast together: {shapes}") from None


def unwrapped(values: Any) -> Any:
    """A float if the arguments were scalars, and else the array."""
    return values if np.ndim(values) else float(values)


def integer(name: str, value: Any, low: int, high: int) -> int:
    """A whole number in low..high. A float such as 1e6 counts."""
    if type(value) is int and low <= value <= high:
        return value
    rule = f"need a whole number from {low:,} to {high:,}"
    if not _is_real(value):
        raise TypeError(f"{name} is {reprlib.repr(value)}: {rule}")
    if not (low <= value <= high and value == int(value)):
        raise ValueError(f"{name} is {value}: {rule}")
    return int(value)


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng is {reprlib.repr(rng)}: need None, a whole number >= 0, or a NumPy generator"
        ) from None


def method(name: str, value: object, allowed: Collection[str]) -> str:
    """The one of `allowed` that `value` spells, with either - or _ between its words."""
    spellings = {option.replace("_", "-"): option for option in allowed}
    found = spellings.get(value.replace("_", "-")) if isinstance(value, str) else None
    return found or choice(name, value, allowed)


def choice(name: str, value: object, allowed: Collection[str]) -> str:
    if not (isinstance(value, str) and value in allowed):
        raise ValueError(f"{name} is {reprlib.repr(value)}: {suggestion(value, allowed)}")
    return value


def rounded(value: float, spec: str, *, up: bool) -> str:
    """In a format such as ".3f", to the safe side, for a limit that a user will copy."""
    import decimal

    if abs(float(nearest := format(value, spec)) - value) <= _ROUNDING * abs(value):
        return nearest
    with decimal.localcontext(rounding=decimal.ROUND_CEILING if up else decimal.ROUND_FLOOR):
        return format(float(format(decimal.Decimal(value), spec)), spec)


def fraction(text: str) -> Fraction:
    """Text such as 2/3 or 1/4.5, exactly."""
    from fractions import Fraction

    # A longer exponent would take minutes to write out.
    if text.count("/") != 1 or re.search(r"[eE][-+]?[\d_]{5}", text):
        raise ValueError(f"{text!r} is not a fraction")
    top, bottom = map(Fraction, text.split("/"))
    return top / bottom


def printable(text: object) -> str:
    """With control characters spelled out, so that a name from a file cannot drive a terminal."""
    return re.sub(_CONTROLS, lambda found: ascii(found[0])[1:-1], str(text))


def suggestion(value: object, allowed: Collection[str]) -> str:
    """The nearest of `allowed`, and a list of them."""
    from difflib import get_close_matches

    by_lower = {option.lower(): option for option in allowed}
    near = get_close_matches(str(value)[:200].lower(), by_lower, 1)
    hint = f"did you mean {by_lower[near[0]]}? " if near else ""
    more = f" and {len(allowed) - _MOST_LISTED:,} more" if len(allowed) > _MOST_LISTED else ""
    return printable(f"{hint}need one of {', '.join(list(allowed)[:_MOST_LISTED])}{more}")


def optional_module(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"this needs {package}, from extremal's {extra!r} extra: pip install {package}, "
            f'or pip install ".[{extra}]" in a clone of extremal for all of it'
        ) from error
