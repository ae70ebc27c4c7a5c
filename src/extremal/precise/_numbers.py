"""Exact arguments in, numbers that print their digits out."""

from __future__ import annotations

import math
import numbers
import reprlib
import threading
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any, TypeAlias

import mpmath

from .._lib import checks

Exact: TypeAlias = str | int | float | Fraction | Decimal

MAX_DIGITS = 1000
# Past these, merely reading an argument could take minutes.
_MAX_EXPONENT = 400
_MAX_LENGTH = 1200

_local = threading.local()


def context(digits: int) -> Any:
    """This thread's private mpmath context, set to `digits`."""
    if not hasattr(_local, "context"):
        _local.context = mpmath.mp.clone()
    _local.context.dps = digits
    return _local.context


def to_mpf(mp: Any, value: Fraction) -> Any:
    return mp.mpf(value.numerator) / value.denominator


def log10(value: Fraction) -> float:
    return math.log10(value.numerator) - math.log10(value.denominator)


def check_digits(digits: object) -> int:
    return checks.integer("digits", digits, 1, MAX_DIGITS)


def is_infinite(value: object) -> bool:
    spelled = str(value).lower() if isinstance(value, str | float | Decimal) else ""
    return spelled in ("inf", "infinity")


def exact(name: str, value: Any, index: str = "", domain: checks.Domain | None = None) -> Fraction:
    """Read the argument `name` of a bound, and check its range."""
    domain = domain or checks.QUEUE_DOMAINS[name]
    if isinstance(value, Digits):
        value = value.exact or value
    number = _parse(name + index, value) if isinstance(value, str) else value
    if isinstance(number, bool) or not isinstance(number, numbers.Real | Decimal):
        raise TypeError(
            f"{name}{index} is {reprlib.repr(value)}: need a str, int, float, Fraction or Decimal"
        )
    shown = value if isinstance(value, str) else reprlib.repr(value)
    if isinstance(number, numbers.Rational):
        result = Fraction(int(number.numerator), int(number.denominator))
    elif not (number.is_finite() if isinstance(number, Decimal) else mpmath.isfinite(number)):
        raise domain.error(name, math.nan, index, shown)
    elif number and abs(_exponent(number)) > _MAX_EXPONENT:
        raise _unreadable(name + index, shown)
    else:
        result = _as_fraction(number)
    if not domain.contains(result):
        raise domain.error(name, result, index, shown)
    if result and (
        abs(log10(abs(result))) > _MAX_EXPONENT
        or math.log10(result.denominator) > _MAX_LENGTH + _MAX_EXPONENT
    ):
        raise _unreadable(name + index, shown)
    return result


def _unreadable(name: str, shown: str) -> ValueError:
    return ValueError(
        f"{name} is {shown}: need 0, or a size from 1e-{_MAX_EXPONENT} to 1e{_MAX_EXPONENT} "
        f"in at most {_MAX_LENGTH:,} digits"
    )


def _parse(name: str, text: str) -> Decimal | Fraction:
    if len(text) > _MAX_LENGTH:
        raise _unreadable(name, reprlib.repr(text))
    try:
        return checks.fraction(text) if "/" in text else Decimal(text)
    except (InvalidOperation, ValueError, ZeroDivisionError):
        raise ValueError(f"{name} is {text!r}: need a decimal or a fraction such as 1/3") from None


def _exponent(number: Any) -> float:
    if isinstance(number, Decimal):
        return number.adjusted()
    return float(mpmath.log10(abs(number)))


def _as_fraction(number: Any) -> Fraction:
    if hasattr(number, "_mpf_"):
        sign, mantissa, exponent, _ = number._mpf_
        return int(-mantissa if sign else mantissa) * Fraction(2) ** int(exponent)
    return Fraction(*number.as_integer_ratio()) if number else Fraction(0)


class Digits(mpmath.mpf):  # type: ignore[misc]
    """An mpf that prints its own digits, whatever mpmath's precision is.

    One made from an argument remembers it in `exact`, so that it reads back unchanged.
    """

    __slots__ = ("digits", "exact")
    digits: int
    exact: Fraction | None

    def __str__(self) -> str:
        return str(mpmath.nstr(self, self.digits))

    def __repr__(self) -> str:
        return f"mpf('{self}')"

    def __format__(self, spec: str) -> str:
        return format(Decimal(str(self)), spec) if spec else str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_parts, (self._mpf_, self.digits, self.exact)


def _from_parts(parts: tuple[int, ...], digits: int, exact: Fraction | None = None) -> Digits:
    number: Digits = object.__new__(Digits)
    number._mpf_, number.digits, number.exact = parts, digits, exact
    return number


def result(value: Any, digits: int) -> Digits:
    """Keep a few guard digits, so that printing rounds only once in effect."""
    mp = context(digits + 5)
    rounded = to_mpf(mp, value) if isinstance(value, Fraction) else +mp.mpf(value)
    return _from_parts(rounded._mpf_, digits)


def argument(value: Fraction, digits: int) -> Digits:
    """An input, printed with enough digits that a load never shows as 1."""
    if 0 < value < 1:
        digits += max(0, math.floor(-log10(1 - value)))
    return _from_parts(result(value, digits)._mpf_, digits, value)
