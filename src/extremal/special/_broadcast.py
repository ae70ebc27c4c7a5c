"""Applies a kernel to scalars and arrays, as a ufunc would."""

from __future__ import annotations

import reprlib
from functools import partial
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from .._lib import checks, labels
from .._lib.chunks import chunks
from .._special import Formula, evaluate, fill
from ._domains import DOMAINS

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from .._lib.types import FloatArray

_PLAIN_NUMBERS = frozenset({float, int, np.float64, np.int64})


class Ufunc:
    """One of the functions in `DOMAINS`. Where it `counts`, its results are whole numbers."""

    def __init__(self, name: str, *, counts: bool = False) -> None:
        self._formula = Formula[name.upper()]
        self._domains = DOMAINS[name]
        self._counts = counts

    def __call__(self, out: Any, *arguments: Any) -> Any:
        if out is None and _PLAIN_NUMBERS.issuperset(map(type, arguments)):
            try:
                value = evaluate(self._formula, *arguments)
            except OverflowError:
                value = np.nan
            # After a NaN, the checks below say what is wrong.
            if value >= 0:
                return int(value) if self._counts else value
        named = dict(zip(self._domains, arguments, strict=True))
        if out is not None:
            self._check_out(out)
        is_labelled = any(map(labels.is_labelled, arguments))
        if not (is_labelled or self._counts) and _can_fill(out, arguments):
            return self._on_arrays(out, **named)
        result = labels.apply(partial(self._on_arrays, None), **named)
        if self._counts and result is not np.ma.masked:
            result = int(result) if isinstance(result, float) else result.astype(np.int64)
        if out is None:
            return result
        _copy(result, out)
        return out if isinstance(result, np.ndarray) or not labels.is_labelled(result) else result

    def _check_out(self, out: Any) -> None:
        kinds = ("int64", "float64") if self._counts else ("float64",)
        rule = f"need a NumPy array of {' or '.join(kinds)}"
        if not isinstance(out, np.ndarray):
            raise TypeError(f"out is {' '.join(reprlib.repr(out).split())}: {rule}")
        if out.dtype not in kinds:
            raise TypeError(f"out holds {out.dtype}: {rule}")
        if not out.flags.writeable:
            raise ValueError("out is read-only: need an array that can be written")

    def _on_arrays(self, out: FloatArray | None, /, **arguments: Any) -> Any:
        arrays = {
            name: checks.array(name, arguments[name], domain)
            for name, domain in self._domains.items()
        }
        shape = checks.common_shape(arrays)
        if out is None:
            return checks.unwrapped(_filled(self._formula, np.empty(shape), *arrays.values()))
        _check_fits(shape, out)
        return _filled(self._formula, out, *arrays.values())


def _filled(formula: Formula, out: FloatArray, *arrays: FloatArray) -> FloatArray:
    for *columns, piece in chunks(*arrays, out=out):
        fill(formula, piece, *columns)
    return out


def _can_fill(out: Any, arguments: tuple[Any, ...]) -> bool:
    """Whether the kernel may write straight to `out`."""
    if type(out) is not np.ndarray or not out.flags.carray:
        return False
    return not any(
        np.may_share_memory(out, value)
        for value in arguments
        if not isinstance(value, list | tuple)
    )


def _check_fits(shape: tuple[int, ...], out: Any) -> None:
    pairs = zip(shape[::-1], out.shape[::-1], strict=False)
    if len(shape) > out.ndim or any(length not in (1, room) for length, room in pairs):
        raise ValueError(f"out has shape {out.shape}: need the arguments' shape, {shape}")


def _copy(result: Any, out: Any) -> None:
    _check_fits(np.shape(result), out)
    if not isinstance(result, np.ndarray):
        result = np.asarray(result)
    elif np.ma.is_masked(result) and not np.ma.isMaskedArray(out):
        raise TypeError("out has no mask, and an argument has masked values: need a masked array")
    out[...] = result


@overload
def unchecked_erlang_c(servers: float, offered_load: float) -> float: ...
@overload
def unchecked_erlang_c(servers: NDArray[Any], offered_load: FloatArray) -> FloatArray: ...
def unchecked_erlang_c(servers: Any, offered_load: Any) -> Any:
    """Erlang's C for the other packages, whose arguments are valid: a float, or a plain array."""
    if type(servers) in _PLAIN_NUMBERS and type(offered_load) in _PLAIN_NUMBERS:
        return evaluate(Formula.UNCHECKED_ERLANG_C, servers, offered_load)
    # For a network's few stations, a copy is quicker than an iterator.
    both = np.empty((2, *np.broadcast(servers, offered_load).shape))
    both[0], both[1] = servers, offered_load
    shares = np.empty(both.shape[1:])
    fill(Formula.UNCHECKED_ERLANG_C, shares.reshape(-1), both[0].ravel(), both[1].ravel())
    return shares
