"""Laws written as text, for command lines and model files."""

from __future__ import annotations

import inspect
import reprlib
from collections.abc import Callable

from .._lib import checks
from . import _factories
from ._base import Law

_NAMED: dict[str, Callable[..., Law]] = {
    name: getattr(_factories, name)
    for name in (
        *("deterministic", "exponential", "erlang", "hyperexponential", "gamma", "lognormal"),
        *("uniform", "pareto", "weibull", "fit", "discrete", "empirical"),
        *("extremal_arrival", "extremal_service", "extremal_mad"),
    )
}


def _usage(name: str) -> str:
    lists = {"discrete": "VALUE@CHANCE,...", "empirical": "SAMPLE,..."}
    return (
        f"{name}:{lists.get(name) or ','.join(inspect.signature(_NAMED[name]).parameters).upper()}"
    )


def _number(text: str) -> float:
    return float(checks.fraction(text) if "/" in text else text)


def parse(text: str) -> Law:
    """Read a law from text, as the command line and model files do.

    Parameters
    ----------
    text : str
        The name of a function in `extremal.laws`, a colon, and its arguments in order with commas
        between them. Fractions such as 1/3 are allowed. A discrete law is written
        "discrete:0@0.8,5@0.2", and an empirical one "empirical:1,2,6".

    Returns
    -------
    Law
        The law.

    Raises
    ------
    TypeError
        If `text` is not a string.
    ValueError
        If the name is unknown or the arguments do not fit it. The message shows the right form.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.laws.parse("erlang:4,0.9")
    erlang(k=4, mean=0.9)
    """
    if not isinstance(text, str):
        raise TypeError(f'the law is {reprlib.repr(text)}: need text such as "erlang:4,0.9"')
    name, _, arguments = text.partition(":")
    name = checks.choice("the law", name.strip().lower().replace("-", "_"), _NAMED)
    make, parts = _NAMED[name], arguments.split(",")
    numbers: list[object]
    try:
        if name == "discrete":
            values, chances = zip(*(map(_number, part.split("@")) for part in parts), strict=True)
            numbers = [values, chances]
        else:
            numbers = list(map(_number, parts))
            numbers = [numbers] if name == "empirical" else numbers
        inspect.signature(make).bind(*numbers)
    except (ValueError, TypeError, ArithmeticError):
        raise ValueError(f"the law is {reprlib.repr(text)}: need {_usage(name)}") from None
    try:
        return make(*numbers)
    except ValueError as error:
        raise ValueError(f"in {_usage(name)}, {error}") from None
