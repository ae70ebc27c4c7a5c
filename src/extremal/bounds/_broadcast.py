"""Applies a scalar kernel to arrays, as a ufunc would."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import Formula, Kernel, fill_pool_uppers
from .._lib import checks, labels
from .._lib.chunks import chunks

if TYPE_CHECKING:
    from .._lib.types import FloatArray

MOST_SERVERS = 10**9
_SERVERS = checks.Domain(1, MOST_SERVERS, "a whole number of {} from 1 to 1e9", closed_high=True)
_MOST_WORKERS = 1024

# Python sees Ctrl-C only between chunks. The slowest integrals take 0.2 s a chunk.
_INTEGRALS_A_CHUNK = 4096


def _named(arguments: tuple[Any, ...]) -> dict[str, Any]:
    return dict(zip(checks.QUEUE_DOMAINS, arguments, strict=True))


def checked_queue(arguments: dict[str, Any]) -> dict[str, FloatArray]:
    """rho, ca2, cs2 and arrival_rate, as valid arrays."""
    domains = checks.QUEUE_DOMAINS
    return {name: checks.array(name, arguments[name], domains[name]) for name in domains}


def apply(kernel: Kernel, *arguments: Any) -> Any:
    """Evaluate a closed form at (rho, ca2, cs2, arrival_rate)."""
    return labels.apply(partial(_on_arrays, kernel.fill), **_named(arguments))


def apply_pool(*arguments: Any, servers: Any) -> Any:
    """The same, for the proven bound at several servers."""
    return labels.apply(partial(_on_arrays, fill_pool_uppers), **_named(arguments), servers=servers)


def _on_arrays(fill: Callable[..., bool], **queue: Any) -> Any:
    arrays = {name: checks.as_floats(name, value) for name, value in queue.items()}
    out = np.empty(checks.common_shape(arrays))
    # The kernel finds bad input sooner than a separate pass would.
    is_sound = all(fill(*chunk) for chunk in chunks(*arrays.values(), out=out))
    if not (is_sound and out.size):
        checked_queue(arrays)
        server_counts(arrays.get("servers", 1))
    return _result(out, is_sound)


def server_counts(servers: Any) -> FloatArray:
    counts = checks.array("servers", servers, _SERVERS)
    if (broken := counts != np.floor(counts)).any():
        first = np.argmax(broken)
        raise _SERVERS.error("servers", counts.flat[first], checks.index_text(first, counts.shape))
    return counts


def apply_integral(kernel: Kernel, *arguments: Any, workers: int = 1) -> Any:
    """The same, for a kernel whose cost lies in rho and ca2 alone."""
    workers = checks.integer("workers", workers, 1, _MOST_WORKERS)
    return labels.apply(partial(_integral_on_arrays, kernel, workers), **_named(arguments))


_plus_service_term = Kernel(Formula.PLUS_SERVICE_TERM, apply).fill


def _integral_on_arrays(kernel: Kernel, workers: int, **queue: Any) -> Any:
    arrays = checked_queue(queue)
    out = np.empty(checks.common_shape(arrays))
    rho, ca2, cs2, rate = arrays.values()
    # One short list has nothing to share, or to divide among threads.
    if out.size and (out.ndim > 1 or out.size > _INTEGRALS_A_CHUNK):
        waits = _at_constant_service(kernel, _without_repeats(rho), _without_repeats(ca2), workers)
        fill, columns = _plus_service_term, (rho, waits, cs2, rate)
    else:
        fill, columns = kernel.fill, (rho, ca2, cs2, rate)
    return _result(out, all(fill(*chunk) for chunk in chunks(*columns, out=out)))


def _without_repeats(values: FloatArray) -> FloatArray:
    """Shrink each axis along which nothing changes, as in np.meshgrid's results, to one entry."""
    for axis, length in enumerate(values.shape):
        before = (slice(None),) * axis
        first, second = (values[(*before, slice(start, start + 1))] for start in (0, 1))
        if length > 1 and (first == second).all() and (values == first).all():
            values = first
    return values


def _at_constant_service(
    kernel: Kernel, rho: FloatArray, ca2: FloatArray, workers: int
) -> FloatArray:
    waits = np.empty(np.broadcast(rho, ca2).shape)
    flat = waits.reshape(-1)
    columns = [
        np.require(np.broadcast_to(values, waits.shape).reshape(-1), requirements="A")
        for values in (rho, ca2, 0.0, 1.0)
    ]

    def fill(start: int) -> None:
        part = slice(start, start + _INTEGRALS_A_CHUNK)
        loads, arrival_scvs, zeros, ones = (column[part] for column in columns)
        kernel.fill(loads, arrival_scvs, zeros, ones, flat[part])

    _share(fill, range(0, waits.size, _INTEGRALS_A_CHUNK), workers)
    return waits


def _share(work: Callable[[int], None], tasks: range, workers: int) -> None:
    """Do the tasks on this thread and on helpers.

    ThreadPoolExecutor will not do: Ctrl-C during its `submit` can leave a lock held for ever.
    """
    left = deque(tasks)
    failures: list[BaseException] = []

    def drain() -> None:
        try:
            while True:
                try:
                    task = left.popleft()
                except IndexError:
                    return
                work(task)
        except BaseException as failure:
            left.clear()
            failures.append(failure)

    helpers = []
    try:
        for _ in range(min(workers, len(tasks)) - 1):
            helper = threading.Thread(target=drain, name="extremal", daemon=True)
            helper.start()
            helpers.append(helper)
        drain()
    finally:
        left.clear()
        for helper in helpers:
            helper.join()
    if failures:
        raise failures[0]


def _result(out: FloatArray, is_finite: bool) -> Any:
    if not is_finite:
        where = checks.index_text(np.argmax(np.isinf(out)), out.shape)
        raise ValueError(
            f"the wait{where} overflows a float: need a smaller cs2 or a larger arrival_rate"
        )
    return checks.unwrapped(out)
