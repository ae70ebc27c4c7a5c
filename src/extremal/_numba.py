"""Makes the bounds, `special` and `sim.waits` callable inside Numba's @njit.

Only Numba imports this, through its entry point. As in the kernels, a bad value gives NaN.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address, overload, register_jitable

from . import special
from .bounds import MOST_SERVERS, formulas, tails
from .bounds.table import WAIT_COLUMNS
from .sim import waits

# Numba reads the arguments' names, so each of these gives a function its own.
_SPECIAL_SIGNATURES: dict[str, Callable[[Any], Callable[..., Any]]] = {
    "erlang_b": lambda f: lambda servers, offered_load: f(servers, offered_load),
    "erlang_c": lambda f: lambda servers, offered_load: f(servers, offered_load),
    "erlang_a": lambda f: (
        lambda servers, offered_load, patience: f(servers, offered_load, patience)
    ),
    "service_level": lambda f: (
        lambda servers, offered_load, within, patience=np.inf: f(
            servers, offered_load, within, patience
        )
    ),
    "servers_for_blocking": lambda f: lambda offered_load, blocking: f(offered_load, blocking),
    "load_for_blocking": lambda f: lambda servers, blocking: f(servers, blocking),
    "servers_for_service_level": lambda f: (
        lambda offered_load, within, level, patience=np.inf: f(
            offered_load, within, level, patience
        )
    ),
}


def _kernel(name: str, signature: Any, module: str = "_core") -> Any:
    """Called by a symbol, not an address, so that callers can be cached."""
    symbol = f"extremal_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"extremal.{module}", name))
    return types.ExternalFunction(symbol, signature)


def _broadcasting(scalar: Callable[..., Any], *argument_types: Any) -> Any:
    has_array = any(isinstance(kind, types.Array) for kind in argument_types)
    return numba.vectorize(scalar) if has_array else register_jitable(scalar)


def _per_unit(wait: Any, rate: Any) -> Any:
    return wait / rate if 0 < rate < np.inf and wait / rate < np.inf else np.nan


_in_unit = register_jitable(_per_unit)


def _register_bound(name: str) -> None:
    kernel = _kernel(name, types.float64(*[types.float64] * 3))

    def scalar(rho: Any, ca2: Any, cs2: Any, rate: Any) -> Any:
        return _in_unit(kernel(rho, ca2, cs2), rate)

    def choose(rho: Any, ca2: Any, cs2: Any, arrival_rate: Any = 1.0) -> Any:
        apply = _broadcasting(scalar, rho, ca2, cs2, arrival_rate)
        return lambda rho, ca2, cs2, arrival_rate=1.0: apply(rho, ca2, cs2, arrival_rate)

    overload(getattr(formulas, name), strict=False)(choose)


def _register_proven_upper() -> None:
    kernel = _kernel("pool_upper", types.float64(*[types.float64] * 5))

    def scalar(rho: Any, ca2: Any, cs2: Any, rate: Any, servers: Any) -> Any:
        wait = kernel(rho, ca2, cs2, rate, servers)
        return wait if np.isfinite(wait) else np.nan

    def choose(rho: Any, ca2: Any, cs2: Any, arrival_rate: Any = 1.0, servers: Any = 1) -> Any:
        apply = _broadcasting(scalar, rho, ca2, cs2, arrival_rate, servers)
        return lambda rho, ca2, cs2, arrival_rate=1.0, servers=1: apply(
            rho, ca2, cs2, arrival_rate, servers
        )

    overload(formulas.proven_upper, strict=False)(choose)


def _tail_kernel(name: str) -> Callable[..., Any]:
    kernel = _kernel(name, types.float64(*[types.float64] * 7, types.intc))
    return lambda point, rho, ca2, cs2, rate, longest, servers, response: kernel(
        point, rho, ca2, cs2, rate, longest, servers, response
    )


def _register_tails() -> None:
    tail, quantile = _tail_kernel("tail_upper"), _tail_kernel("quantile_upper")

    # Numba reads the arguments' names, and the first differs, so each is written out.
    def choose_tail(*arguments: Any, **keywords: Any) -> Any:
        apply = _broadcasting(tail, *arguments, *keywords.values())

        def compiled(
            x: Any,
            rho: Any,
            ca2: Any,
            cs2: Any,
            arrival_rate: Any = 1.0,
            max_service: Any = np.inf,
            servers: Any = 1,
            response: Any = False,
        ) -> Any:
            return apply(x, rho, ca2, cs2, arrival_rate, max_service, servers, response)

        return compiled

    def choose_quantile(*arguments: Any, **keywords: Any) -> Any:
        apply = _broadcasting(quantile, *arguments, *keywords.values())

        def compiled(
            q: Any,
            rho: Any,
            ca2: Any,
            cs2: Any,
            arrival_rate: Any = 1.0,
            max_service: Any = np.inf,
            servers: Any = 1,
            response: Any = False,
        ) -> Any:
            return apply(q, rho, ca2, cs2, arrival_rate, max_service, servers, response)

        return compiled

    overload(tails.tail_upper, strict=False)(choose_tail)
    overload(tails.quantile_upper, strict=False)(choose_quantile)


def _register_delta() -> None:
    kernel = _kernel("delta", types.float64(types.float64))

    def choose(rho: Any) -> Any:
        apply = _broadcasting(lambda rho: kernel(rho), rho)
        return lambda rho: apply(rho)

    overload(formulas.delta, strict=False)(choose)


def _register_special(name: str) -> None:
    signature = types.float64(*[types.float64] * len(special.DOMAINS[name]))
    named = _SPECIAL_SIGNATURES[name]
    scalar = named(_kernel(name, signature, "_special"))

    def choose(*arguments: Any, **keywords: Any) -> Any:
        return named(_broadcasting(scalar, *arguments, *keywords.values()))

    overload(getattr(special, name), strict=False)(choose)


def _register_waits() -> None:
    pointers = [types.CPointer(types.float64)] * 3
    lindley = _kernel("lindley", types.void(*pointers, types.intp))
    replay = _kernel("replay", types.intc(*pointers, types.intp, types.intp), "_sim")

    def call_kernel(gaps: Any, work: Any, result: Any, servers: Any) -> None:
        if servers == 1:
            lindley(gaps.ctypes, work.ctypes, result.ctypes, len(result))
        elif replay(gaps.ctypes, work.ctypes, result.ctypes, len(result), servers) < 0:
            raise MemoryError

    fill = register_jitable(call_kernel)

    def compiled(interarrivals: Any, services: Any, servers: Any = 1) -> Any:
        if not (1 <= servers <= MOST_SERVERS and servers == np.floor(servers)):
            raise ValueError("need a whole number of servers from 1 to 1e9")
        gaps = np.ascontiguousarray(np.asarray(interarrivals, dtype=np.float64))
        work = np.ascontiguousarray(np.asarray(services, dtype=np.float64))
        if gaps.ndim != 1 or work.ndim != 1 or len(gaps) != len(work) - 1:
            raise ValueError("need n >= 1 services and the n - 1 gaps between their arrivals")
        result = np.empty(len(work))
        # The caller holds the arrays for the whole of a call.
        fill(gaps, work, result, int(servers))
        return result

    overload(waits, strict=False)(lambda interarrivals, services, servers=1: compiled)


def register() -> None:
    for name in WAIT_COLUMNS:
        _register_bound(name)
    _register_proven_upper()
    _register_tails()
    _register_delta()
    for name in special.__all__:
        _register_special(name)
    _register_waits()
