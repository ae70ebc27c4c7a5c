"""A trace: arrival times in order, with their service times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _logs, laws
from .._lib import checks
from .._lib.doubts import Doubted
from .._lib.summary import Summary, fields
from .._lib.types import FloatArray
from .._logs import SECONDS, Clock, Column, LogDoubt
from ..laws import Law, LawLike
from . import _render

_ROLES = "arrivals", "start", "end", "service", "wait"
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
# Any number will do. It parts the draws of patience from those of services, which share a seed.
_PATIENCE_STREAM = 1
_SHOWN_UNITS = ("ns", "us", "s", "min", "h", "d")


@dataclass(frozen=True, eq=False, repr=False)
class Trace(Summary):
    """A log's requests, in the order of their arrival. `read` makes one.

    Attributes
    ----------
    times : ndarray
        When each request arrived, in seconds since the first.
    services : ndarray
        How long each kept a server busy, in seconds. For one who gave up, it is how long that would
        have been: a random draw from the services of the others.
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
        start that cannot be right, and for one who gave up.
    observed_servers : int or None
        The most services in progress at once, if the log says when they began.
    abandoned : ndarray of bool or None
        Which requests gave up, if `read` was told.
    times_in_line : ndarray or None
        Beside `abandoned`, the seconds until each was served or gave up, if the log says both. NaN
        stands for one that it leaves out.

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
    abandoned: NDArray[np.bool_] | None = field(default=None, kw_only=True)
    times_in_line: FloatArray | None = field(default=None, kw_only=True)
    # The title of the column that says when they left, or else why there are no `times_in_line`.
    _leavers_source: str = field(default="", kw_only=True)
    # Each request's patience in the replays of the analysis that holds this trace.
    _limits: FloatArray | None = field(default=None, kw_only=True)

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
        return (
            times | fields(self, "abandoned times_in_line") | self._reading() | {"time_unit": "s"}
        )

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

    @property
    def _served(self) -> NDArray[np.bool_] | slice:
        return slice(None) if self.abandoned is None else ~self.abandoned

    def _scaled(self, factor: float) -> Trace:
        services, scale = self.services * factor, self._law_scale * factor
        return replace(
            self, services=services, _law_scale=scale, _logged_services=self._own_services
        )

    def _with_patience(self, law: Law | None, rng: Any) -> Trace:
        if law is None:
            return self if self._limits is None else replace(self, _limits=None)
        seed = int(checks.generator(rng).integers(2**63))
        random = np.random.default_rng([_PATIENCE_STREAM, seed])
        return replace(self, _limits=law.sample(len(self.times), rng=random))

    def _title(self) -> str:
        return f"Trace of {len(self.times):,} requests over {self.times[-1]:.6g} s"

    def _rows(self) -> dict[str, Any]:
        rows = _render.reading(self._reading(), self._from_arrays, self._rescaled)
        if self.abandoned is not None:
            known = self.times_in_line is not None and bool(self._leavers_source)
            source = f"; '{self._leavers_source}' says when" * known
            rows["rows abandoned"] = f"{np.count_nonzero(self.abandoned):,}{source}"
        return rows | {"wait not known": self._why_no_waits or None}


def read(
    data: Any = None,
    *,
    arrivals: Any = None,
    service: Any = None,
    start: Any = None,
    end: Any = None,
    wait: Any = None,
    service_law: LawLike | str | None = None,
    gaps: bool = False,
    where: str | Sequence[str] | None = None,
    abandoned: Any = None,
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
    wait : str, int or array_like, optional
        Beside `arrivals`, how long each was in line, until it was served or gave up. It is written
        like `service`, and is in `service_unit` unless its name has a unit.
    service_law : law or str, optional
        For a log with arrivals only, the law from which service times are drawn, in
        `service_unit`: one from `extremal.laws` or SciPy, or text such as ``"exponential:0.2"``.
    gaps : bool, default False
        Whether `arrivals` holds the time since the row before. The first is not used.
    where : str or list of str, optional
        Conditions that a row must all meet: ``"COLUMN=VALUE"``, ``"COLUMN!=VALUE"``, or for a
        regular expression found anywhere in the cell, ``"COLUMN~PATTERN"`` and
        ``"COLUMN!~PATTERN"``. Other rows are counted, and are never bad rows.
    abandoned : str, list of str or array_like of bool, optional
        The rows of customers who gave up waiting: conditions as for `where`, such as
        ``"outcome=HANG"``, or with no `data`, True or False for each. They count as arrivals, and
        need no service. When they left is taken from `wait`, or else from whichever of `start` and
        `end` has a time for them that is not 0:00:00.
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
        The seed or the generator for the draws from `service_law`, and for the services that those
        who gave up would have had.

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
        the column's name or size, some services begin before their requests arrive, or `abandoned`
        marks no rows, or rows with a service.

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
        wait=wait,
        abandoned=abandoned,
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
    _check_complete({*given, *["service_law"] * (service_law is not None)} - {"wait"}, options.gaps)
    if "arrivals" not in given and ("wait" in given or options.abandoned is not None):
        name = "wait" if "wait" in given else "abandoned"
        raise ValueError(f"`{name}` is for a log that says when each request came: need `arrivals`")
    law, random, service = _as_law(service_law), checks.generator(rng), given.get("service")
    found = _logs.read(data, given, options)
    unit = options.service_unit or (service is not None and found.columns["service"].unit) or "s"
    services = law.sample(len(found.times), rng=random) * SECONDS[unit] if law else found.services
    assert services is not None
    if found.left is not None and not law:
        services[found.left] = random.choice(services[~found.left], np.count_nonzero(found.left))
    times_in_line, leavers_source = _times_in_line(found)
    trace = Trace(
        times=found.times,
        services=services,
        skipped_rows=found.skipped_rows,
        reordered_rows=found.reordered_rows,
        warnings=tuple(found.warnings),
        filtered_rows=found.filtered_rows,
        observed_waits=found.waits,
        observed_servers=_observed_servers(found, one_clock=service is None),
        abandoned=found.left,
        times_in_line=times_in_line,
        _leavers_source=leavers_source,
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


def parsed(name: str, law: Any) -> Any:
    """An argument that may be a law in text, as a law if it is."""
    try:
        return laws.parse(law) if isinstance(law, str) else law
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _as_law(law: LawLike | str | None) -> Law | None:
    return None if law is None else laws.service_law("`service_law`", parsed("`service_law`", law))


def _times_in_line(found: _logs.Requests) -> tuple[FloatArray | None, str]:
    """Everyone's, and the column that has the leavers'; or None, and why."""
    if found.left is None or (found.leavers_times is None and found.left.any()):
        return None, found.leavers_source
    if found.waits is None:
        return None, "the log does not say how long those who were served waited"
    times = found.waits.copy()
    times[found.left] = found.leavers_times
    return times, found.leavers_source


def _observed_servers(found: _logs.Requests, one_clock: bool) -> int | None:
    """An overlap that rounding could have made does not count.

    Unless starts and ends were read from `one_clock`, that is up to a step of it.
    """
    if found.services is None:
        return None
    served = slice(None) if found.left is None else ~found.left
    services = found.services[served]
    if found.starts is not None:
        starts = found.starts[served]
        step = 0 if one_clock else _logs.step_of(starts) or _logs.step_of(starts + services)
        return _most_at_once(starts, services, step)
    if found.waits is None:
        return None
    # A start is then the sum of two rounded times.
    times, waits = found.times[served], found.waits[served]
    steps = _logs.step_of(times) + waits.any() * _logs.step_of(np.append(0, waits))
    return _most_at_once(times + waits, services, steps)


def _most_at_once(starts: FloatArray, services: FloatArray, step: float) -> int:
    mean = float(services.mean())
    slack = max(min(_ROUNDING, mean / 1000), 8 * float(np.spacing(abs(starts).max())))
    if step:
        # Where services are whole steps, and few, an overlap of one step is taken to be real.
        finer = _logs.step_of(np.append(0, services)) < step
        slack += step * (finer or step < mean / 10)
    lasting = services > slack
    begun, ended = np.sort(starts[lasting]), np.sort((starts + services - slack)[lasting])
    busy = np.arange(1, len(begun) + 1) - ended.searchsorted(begun, "right")
    return int(busy.max(initial=1))
