"""A table of the wanted columns, from arrays, a data frame or a file."""

from __future__ import annotations

import os
import reprlib
from typing import Any

import numpy as np

from .._lib import checks, labels
from . import _cells, _readers, _table
from ._layout import Names
from ._table import Table
from ._where import Condition


def from_arrays(given: dict[str, Any], conditions: list[Condition]) -> Table:
    """The arrays' names are those of their arguments."""
    for name, values in given.items():
        if np.ndim(values) != 1:
            raise TypeError(f"{name} is {reprlib.repr(values)}: with no data, need a flat array")
    if len({len(values) for values in given.values()}) > 1:
        sizes = ", ".join(f"{name} {len(values):,}" for name, values in given.items())
        raise ValueError(
            f"the arrays' lengths differ ({sizes}): need a value in each for each request"
        )
    arrays, header = list(map(_cells.as_column, labels.paired(**given))), list(given)
    places = _table.locate([*header, *(each.column for each in conditions)], header)
    return Table(*_table.assemble(arrays.__getitem__, places, header), "position {}".format)


def from_data(
    data: Any,
    given: dict[str, Any],
    conditions: list[Condition],
    encoding: str | None,
    sheet: str | None,
) -> Table:
    for role, name in given.items():
        if not isinstance(name, str | int):
            raise TypeError(f"{role} is {reprlib.repr(name)}: with data, need a column's name")
    names = Names(
        list(given.values()),
        [each.column for each in conditions],
        [each.value for each in conditions],
    )
    if isinstance(data, str | os.PathLike) or callable(getattr(data, "read", None)):
        return _readers.from_file(data, names, encoding, sheet)
    if (frame := _as_frame(data)) is not None:
        return _readers.from_frame(frame, names)
    raise TypeError(f"data is {reprlib.repr(data)}: need a path, an open file or a data frame")


def _as_frame(data: Any) -> Any:
    pd = checks.optional_module("pandas", "data")
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, np.ndarray) and data.dtype.names:
        data = {name: data[name] for name in data.dtype.names}
    if isinstance(data, dict):
        # pandas would pair its own columns by label, but xarray's by position.
        columns = labels.paired(**{str(name): values for name, values in data.items()})
        plain = (v.array if isinstance(v, pd.Series) else getattr(v, "values", v) for v in columns)
        index = next((values.index for values in columns if isinstance(values, pd.Series)), None)
        return pd.DataFrame(dict(zip(data, plain, strict=True)), index)
    if hasattr(data, "data_vars"):
        if len(data.sizes) != 1:
            raise ValueError(f"data has {len(data.sizes)} dimensions: need one, along the requests")
        return data.to_dataframe()
    return data.to_pandas() if hasattr(data, "to_pandas") and hasattr(data, "columns") else None
