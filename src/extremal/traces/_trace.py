"""A trace: arrival times in order, with their service times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _logs, laws
from .._lib import checks
from .._lib.doubts import Doubted
from .._lib.summary import Summary, fields
from .._lib.types import FloatArray
from .._logs import SECONDS, Clock, Column, LogDoubt
from ..laws import Law, LawLike
from . import _render

_ROLES = "arrivals", "start", "end", "service"
# The sets of arguments that say when each request came and how long it took.
_COMPLETE = (
    {"arrivals", "service"},
    {"arrivals", "start", "end"},
    {"arrivals", "start", "service"},
    {"arrivals", "end", "service"},
    {"end", "service"},
    {"arrivals", "service_law"},
)
# Floats hold times since 1970 to a quarter of this, in seconds.
_ROUNDING = 1e-6
_SHOWN_UNITS = ("ns", "us", "s", "min", "h", "d")


@dataclass(frozen=True, eq=False, repr=False)
class Trace(Summary):
    """A log's requests, in the order of their arrival. `read` makes one.

    Attributes
    ----------
    times : ndarray
        When each request arrived, in seconds since the first.
    services : ndarray
        How long each kept a server busy, in seconds.
    skipped_rows : int
        The bad rows that were left out.
    reordered_rows : int
        The rows whose time is earlier than that of the row before.
    warnings : tuple of str
        The warnings from reading, again.
    filtered_rows : int
        The rows that `where` left out.
    observed_waits : ndarray or None
        Each request's wait in seconds, if the log says when its service began. NaN stands for a
        start that cannot be right.
    observed_servers : int or None
        The most services in progress at once, if the log says when they began.

    Examples
    --------
    >>> import extremal as ex
    >>> trace = ex.traces.read(arrivals=[10, 11, 15], start=[10, 12, 15], end=[12, 13, 16])
    >>> trace.times, trace.observed_waits, trace.observed_servers
    (array([0., 1., 5.]), array([0., 1., 0.]), 1)
    """

    times: FloatArray
    services: FloatArray
    skipped_rows: int
    reordered_rows: int
    warnings: tuple[str, ...]
    filtered_rows: int
    observed_waits: FloatArray | None
    observed_servers: int | None
    _columns: dict[str, Column]
    _clock: Clock
    _why_no_waits: str
    _service_unit: str
    _from_arrays: bool
    # The services are draws from this law, times this many seconds.
    _law: Law | None
    _law_scale: float
    # The services of the log itself, if `services` were rescaled.
    _logged_services: FloatArray | None = None

    def to_dict(self) -> dict[str, Any]:
        """Give the trace in the types of JSON.

        Returns
        -------
        dict
            The attributes, and under ``"columns"``, how each column was understood: its
            ``title``, ``meaning`` and ``unit``, whether that unit was ``assumed``, and its first
            good cell as ``written`` and as ``read``.

        Examples
        --------
        >>> import extremal as ex
        >>> trace = ex.traces.read(arrivals=[0, 300, 700], service=["03:20"] * 3, service_unit="s")
        >>> trace.to_dict()["columns"]["service"]["read"]
        '200 s'
        """
        times = fields(self, "times services observed_waits observed_servers warnings")
        return times | self._reading() | {"time_unit": "s"}

    def _reading(self) -> dict[str, Any]:
        return fields(self, "skipped_rows filtered_rows reordered_rows") | {
            "columns": {role: column._asdict() for role, column in self._columns.items()},
            "service_law": self._law and str(self._law),
        }

    @property
    def _shown_unit(self) -> str:
        return self._service_unit if self._service_unit in _SHOWN_UNITS else "ms"

    @property
    def _rescaled(self) -> bool:
        return self._logged_services is not None

    @property
    def _own_services(self) -> FloatArray:
        return self.services if self._logged_services is None else self._logged_services

    def _scaled(self, factor: float) -> Trace:
        services, scale = self.services * factor, self._law_scale * factor
        return replace(
            self, services=services, _law_scale=scale, _logged_services=self._own_services
        )

    def _title(self) -> str:
        return f"Trace of {len(self.times):,} requests over {self.times[-1]:.6g} s"

    def _rows(self) -> dict[str, Any]:
        rows = _render.reading(self._reading(), self._from_arrays, self._rescaled)
        return rows | {"wait not known": self._why_no_waits or None}


def read(
    data: Any = None,
    *,
    arrivals: Any = None,
    service: Any = None,
    start: Any = None,
    end: Any = None,
    service_law: LawLike | str | None = None,
    gaps: bool = False,
    where: str | Sequence[str] | None = None,
    arrival_unit: str | None = None,
    service_unit: str | None = None,
    skip_bad_rows: bool = False,
    date_order: str | None = None,
    year: int | None = None,
    timezone: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    rng: Any = 0,
) -> Trace:
    """Read a log of requests from a file, a data frame or arrays.

    Give `arrivals` with `service`, with `service_law`, or with any two of `start`, `end` and
    `service`. For a log that is stamped at completion, give only `end` and `service`.

    With `data`, each of these names a column: by its title, in any case and spacing; in a file,
    by its number from 1, or by the key of a key=value field; as ``"date+time"``, to join columns,
    or ``"talk+wrap"``, to add them; or as ``"10/4"``, for the fourth part between slashes in column
    10. With no `data`, each is a flat array. pandas and xarray objects are paired by label, and a
    masked value is a missing one.

    Parameters
    ----------
    data : path, open file, data frame, dict of columns or xarray.Dataset, optional
        A file is CSV or its kin, a text log, JSON, JSON Lines, xlsx or Parquet, perhaps in gzip or
        zip: at most 2 GB unpacked, and 50 million rows.
    arrivals : str, int or array_like, optional
        When each request came: dates, times of day or numbers, in any order.
    service : str, int or array_like, optional
        How long each kept a server busy, without its wait: numbers, or durations such as
        ``0:03:20``, ``1-03:46:40``, ``200ms`` and ``PT3M20S``.
    start : str, int or array_like, optional
        When each service began. The log then holds the real wait.
    end : str, int or array_like, optional
        When each service ended.
    service_law : law or str, optional
        For a log with arrivals only, the law from which service times are drawn, in
        `service_unit`: one from `extremal.laws` or SciPy, or text such as ``"exponential:0.2"``.
    gaps : bool, default False
        Whether `arrivals` holds the time since the row before. The first is not used.
    where : str or list of str, optional
        Conditions that a row must all meet: ``"COLUMN=VALUE"``, ``"COLUMN!=VALUE"``, or for a
        regular expression found anywhere in the cell, ``"COLUMN~PATTERN"`` and
        ``"COLUMN!~PATTERN"``. Other rows are counted, and are never bad rows.
    arrival_unit : str, optional
        The unit of numbers in `arrivals`, `start` and `end`. By default it comes from the
        column's name, or from the size of a time since 1970, and is otherwise seconds. One of
        ns, us, ms, s, min, h, d, 100ms, cs, 100us, 10us and 100ns.
    service_unit : str, optional
        The unit of numbers in `service`, one of the same: by default from its name, or else
        seconds. For ``3:20``, it is that of the last part. Reports give times in it.
    skip_bad_rows : bool, default False
        Whether to count and leave out rows with an unreadable or negative value, and not raise.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year in dates such as ``03/04/2024`` and ``250617``.
    year : int, optional
        The year of the earliest date, from 1850 to 2138, for dates that have none.
    timezone : str, optional
        The zone of dates that have none, such as ``"Europe/Berlin"``.
    decimal : {"point", "comma"}, optional
        The decimal mark, for numbers such as ``1,234``.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1251"``, if it is not found by itself.
    sheet : str, optional
        The name of a workbook's sheet.
    rng : int or numpy.random.Generator, default 0
        The seed or the generator for the draws from `service_law`.

    Returns
    -------
    Trace
        The requests in order of arrival, in seconds. Printed, it shows how the first row was read.

    Raises
    ------
    ValueError
        If a column is missing, a row is bad, fewer than three rows are left, or the file could
        mean two things. The message names the line, or the argument that settles the doubt.
    TypeError
        If `data`, a column's name or an array is of the wrong type.
    OSError
        If the file cannot be opened.
    ImportError
        If pandas, from the ``data`` extra, is needed and not installed.

    Warns
    -----
    AccuracyWarning
        If rows were skipped or are cut short, a midnight was assumed, a stated unit contradicts
        the column's name or size, or some services begin before their requests arrive.

    Examples
    --------
    >>> import io
    >>> import extremal as ex
    >>> log = io.StringIO('''time,path,took_ms
    ... 09:00:00,/search,200
    ... 09:00:01,/health,-
    ... 09:00:02,/search,350
    ... 09:00:05,/search,120
    ... ''')
    >>> ex.traces.read(log, arrivals="time", service="took_ms", where=["path!=/health"])
    Trace of 3 requests over 5 s
      arrivals           time, times of day; first 09:00:00 -> 09:00:00
      service            took_ms, in ms; first 200 -> 0.2 s
      rows filtered out  1
    """
    return read_trace(
        data,
        arrivals=arrivals,
        service=service,
        start=start,
        end=end,
        service_law=service_law,
        rng=rng,
        gaps=gaps,
        where=where,
        arrival_unit=arrival_unit,
        service_unit=service_unit,
        skip_bad_rows=skip_bad_rows,
        date_order=date_order,
        year=year,
        timezone=timezone,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    ).warned()


def read_trace(
    data: Any, *, service_law: LawLike | str | None = None, rng: Any = 0, **arguments: Any
) -> Doubted[Trace]:
    """`read`, for the rest of the package."""
    given = {role: found for role in _ROLES if (found := arguments.pop(role, None)) is not None}
    options = _logs.Options(**arguments).checked()
    _check_complete({*given, *["service_law"] * (service_law is not None)}, options.gaps)
    law, random, service = _as_law(service_law), checks.generator(rng), given.get("service")
    found = _logs.read(data, given, options)
    unit = options.service_unit or (service is not None and found.columns["service"].unit) or "s"
    services = law.sample(len(found.times), rng=random) * SECONDS[unit] if law else found.services
    assert services is not None
    trace = Trace(
        times=found.times,
        services=services,
        skipped_rows=found.skipped_rows,
        reordered_rows=found.reordered_rows,
        warnings=tuple(found.warnings),
        filtered_rows=found.filtered_rows,
        observed_waits=found.waits,
        observed_servers=(
            None if found.starts is None else _most_at_once(found.starts, services, service is None)
        ),
        _columns=found.columns,
        _clock=found.clock,
        _why_no_waits=found.why_no_waits,
        _service_unit=unit,
        _from_arrays=data is None,
        _law=law,
        _law_scale=SECONDS[unit],
    )
    return Doubted(trace, list(map(LogDoubt, found.warnings)))


def _check_complete(given: set[str], gaps: bool) -> None:
    if given in _COMPLETE and ("arrivals" in given or not gaps):
        return
    if "service_law" in given and given - {"arrivals", "service_law"}:
        raise ValueError("`service_law` is for a log with arrivals only: need no other column")
    if "arrivals" not in given:
        raise ValueError(
            "need `arrivals`, which may be the same column as `start`; or for a log stamped at "
            "completion, only `end` and `service`"
        )
    raise ValueError(
        "need either `service`, or both `start` and `end`; or for a log with arrivals only, "
        "`service_law`"
    )


def _as_law(law: LawLike | str | None) -> Law | None:
    if isinstance(law, str):
        try:
            law = laws.parse(law)
        except ValueError as error:
            raise ValueError(f"`service_law`: {error}") from None
    return None if law is None else laws.service_law("`service_law`", law)


def _most_at_once(starts: FloatArray, services: FloatArray, one_clock: bool) -> int:
    """An overlap that rounding could have made does not count.

    Unless starts and ends were read from `one_clock`, that is up to a step of it.
    """
    mean = float(services.mean())
    slack = max(min(_ROUNDING, mean / 1000), 8 * float(np.spacing(abs(starts).max())))
    if not one_clock:
        step = _logs.step_of(starts) or _logs.step_of(starts + services)
        # Where services are whole steps, and few, an overlap of one step is taken to be real.
        finer = _logs.step_of(np.append(0, services)) < step
        slack += step * (finer or step < mean / 10)
    lasting = services > slack
    begun, ended = np.sort(starts[lasting]), np.sort((starts + services - slack)[lasting])
    busy = np.arange(1, len(begun) + 1) - ended.searchsorted(begun, "right")
    return int(busy.max(initial=1))
