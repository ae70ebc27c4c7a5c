"""Stations' names and the routing between them, read and checked."""

from __future__ import annotations

import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse import csgraph

from ..._lib import checks, labels
from ..._lib.types import FloatArray

MAX_STATIONS = 10_000
MAX_LINKS = 200_000
_LONGEST_NAME = 100
# Chances that add up to within this of 1 leave no way out.
_ROUNDING = 1e-9


class Names:
    """Finds a station by its name or its position."""

    def __init__(self, names: Sequence[str]) -> None:
        for name in names:
            if not (
                isinstance(name, str)
                and name.strip()
                and len(name) <= _LONGEST_NAME
                and " ".join(name.split()).isprintable()
                and not set(name) & set("\t\n\v\f\r\x1c\x1d\x1e\x1f\x85\u2028\u2029")
            ):
                raise ValueError(
                    f"a station's name is {reprlib.repr(name)}: "
                    f"need one line of 1 to {_LONGEST_NAME} printable characters"
                )
        self.names = tuple(map(str, names))
        self._positions = {name: position for position, name in enumerate(self.names)}
        if len(self._positions) < len(names):
            raise ValueError(f"two stations are named {Counter(names).most_common(1)[0][0]!r}")

    def find(self, role: str, station: object) -> int:
        if isinstance(station, str):
            return self._positions[checks.choice(role, station, self._positions)]
        return checks.integer(role, station, 0, len(self.names) - 1)

    def find_each(self, role: str, stations: Iterable[object]) -> list[int]:
        positions = [self.find(f"a station in {role}", station) for station in stations]
        for position, count in Counter(positions).most_common(1):
            if count > 1:
                raise ValueError(f"{role} lists {self.label(position)} twice: need it once")
        return positions

    @property
    def are_numbers(self) -> bool:
        """True of the names that stations have by default."""
        return self.names == tuple(map(str, range(len(self.names))))

    def label(self, position: int | np.integer[Any]) -> str:
        return f"station {self.names[position]!r}"


def labelled_items(value: Any) -> list[tuple[Any, Any]] | None:
    """The labels and values of a dict, a pandas Series or a flat xarray array; or else None."""
    if hasattr(value, "to_pandas") and hasattr(value, "dims"):
        value = value.to_pandas()
    is_series = labels.is_labelled(value) and hasattr(value, "items") and np.ndim(value) == 1
    return list(value.items()) if is_series or isinstance(value, Mapping) else None


def read_routing(routing: Any, names: Names) -> tuple[Any, FloatArray]:
    """A sparse matrix of chances, and each station's chance of leaving the network."""
    size = len(names.names)
    if hasattr(routing, "to_pandas") and hasattr(routing, "dims"):
        routing = routing.to_pandas()
    if hasattr(routing, "columns"):
        routing = _from_frame(routing, names)
    elif (rows := labelled_items(routing)) is not None:
        routing = _from_rows(rows, names)
    elif isinstance(routing, list | tuple) and any(map(labelled_items, routing)):
        if len(routing) != size or not all(labelled_items(row) is not None for row in routing):
            raise ValueError(f"routing has rows with labels: need {size} rows, all with labels")
        routing = _from_rows(list(enumerate(routing)), names)
    elif not sparse.issparse(routing):
        routing = checks.as_floats("routing", routing)
    if routing.shape != (size, size):
        raise ValueError(f"routing has shape {routing.shape}: need ({size}, {size})")
    links = sparse.coo_array(routing)
    if links.nnz > MAX_LINKS:
        raise ValueError(f"the network has {links.nnz:,} links: need at most {MAX_LINKS:,}")
    chances = checks.as_floats("routing", links.data)
    if not (valid := checks.NON_NEGATIVE.contains(chances)).all():
        link = np.argmin(valid)
        raise ValueError(
            f"the chance of going from {names.label(links.row[link])} to "
            f"{names.label(links.col[link])} is {chances[link]}: need a number from 0 to 1"
        )
    totals = np.bincount(links.row, chances, size).astype(float)
    if totals.max() > 1 + _ROUNDING:
        raise ValueError(
            f"the routing chances from {names.label(totals.argmax())} add up to "
            f"{totals.max():.10g}: need at most 1"
        )
    full = totals >= 1 - _ROUNDING
    chances = chances / np.where(full, totals, 1.0)[links.row]
    matrix = sparse.csr_array((chances, (links.row, links.col)), shape=(size, size))
    matrix.eliminate_zeros()
    return matrix, np.where(full, 0.0, 1 - totals)


def _from_frame(frame: Any, names: Names) -> Any:
    chances, size = checks.as_floats("routing", frame), len(names.names)
    columns = list(getattr(frame, "column_names", frame.columns))
    # A Polars or Arrow table has no labels on its rows.
    rows = list(getattr(frame, "index", range(len(chances))))
    if chances.shape != (size, size) and rows == [*range(len(rows))]:
        raise ValueError(f"routing has shape {chances.shape}: need ({size}, {size})")
    positions = {*range(size), *names.names}
    if names.are_numbers and len(columns) == size and not positions >= {*rows, *columns}:
        # Stations with no names are in the order of the labels on the rows.
        order = rows if set(rows) == set(columns) else columns if rows == [*range(size)] else []
        place = {label: position for position, label in enumerate(order)}
        rows, columns = ([place.get(label, label) for label in axis] for axis in (rows, columns))
    elif (
        rows == [*range(len(rows))]
        and set(map(type, columns)) == {str}
        and columns != [*names.names]
    ):
        raise ValueError(
            "routing has other names on its columns than the stations', in order, and none on "
            "its rows: need them on both, as in a pandas DataFrame's index"
        )
    origins, targets = (np.array(names.find_each("routing", a), np.intp) for a in (rows, columns))
    row, column = np.nonzero(chances)
    return sparse.coo_array((chances[row, column], (origins[row], targets[column])), (size, size))


def _from_rows(given: list[tuple[Any, Any]], names: Names) -> Any:
    rows, columns, chances = [], [], []
    origins = names.find_each("routing", (origin for origin, _ in given))
    for row, (_, onward) in zip(origins, given, strict=True):
        after = f"the station after {names.names[row]!r}"
        links = labelled_items(onward)
        for target, chance in [(onward, 1)] if links is None else links:
            rows.append(row)
            columns.append(names.find(after, target))
            role = f"the chance of going from {names.label(row)} to {names.label(columns[-1])}"
            if isinstance(chance, bool) or not hasattr(chance, "__float__"):
                raise TypeError(f"{role} is {reprlib.repr(chance)}: need a number from 0 to 1")
            chances.append(checks.as_floats(role, chance))
    size = len(names.names)
    places = np.array(rows, np.intp), np.array(columns, np.intp)
    return sparse.coo_array((np.array(chances, float), places), shape=(size, size))


def steps_from(matrix: Any, starts: ArrayLike) -> FloatArray:
    """The fewest links from any of these stations to each, which is infinite if there is no way."""
    # SciPy before 1.15 takes only 32-bit indices here.
    graph, first = sparse.csr_matrix(matrix), np.asarray(starts, np.int32)
    graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
    return np.asarray(csgraph.dijkstra(graph, indices=first, unweighted=True, min_only=True))


def reachable(matrix: Any, starts: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Where the links lead from any of `starts`, these included."""
    return np.isfinite(steps_from(matrix, np.flatnonzero(starts))) if starts.any() else starts
