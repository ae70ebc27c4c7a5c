"""What a trace says about its waits."""

from __future__ import annotations

import html
import math
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._lib.summary import Summary, fields
from .._logs import with_flags
from ..laws import Law
from . import _long_run, _plot, _render
from ._line import Leaving, Line
from ._patience import Patience
from ._replay import Period, Replay
from ._trace import Trace

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Summary):
    """A log's moments and waits. `analyze` makes one. All times are in seconds.

    There are up to three kinds of wait. The *observed* one is what the log itself records. The
    *replay* serves the log's requests as they came, first come, first served, from empty. The rest
    are long-run means for traffic that is independent and steady, and are None if `rho` is 1 or
    more.

    With `abandoned`, `patience` or `room`, there is no bound and no `robust_mean_wait`, and `rho`
    is the load that is offered, which may be over 1. Waits and response times are then of those who
    are served, but each share is of all requests.

    Attributes
    ----------
    requests, skipped_rows, filtered_rows : int
        The rows that were used, that were bad and left out, and that `where` left out.
    duration : float
        The time from the first arrival to the last.
    arrival_rate : float
        Requests a second.
    mean_service : float
        The mean service time.
    servers : int
        The number of servers in the replay and the models.
    rho : float
        The load: the share of the time that each server must work.
    ca2, cs2 : float
        The variance over the squared mean of the gaps between arrivals, and of the service times.
    proven_upper, daley_upper, kingman_upper : float or None
        Proven upper bounds on the mean wait, the tightest first.
    tight_upper, new_upper : float or None
        Upper bounds that are not proven. They are for one server only, as are the next two.
    tight_lower : float or None
        A proven lower bound.
    heavy_traffic : float or None
        An approximation for high loads.
    exact_mean_wait : float or None
        The mean wait if the same gaps and services were drawn independently, to 1e-4. At several
        servers it is known only for constant or exponential service.
    independent_mean_wait : float or None
        That same wait: exact where it is known, and else simulated.
    independent_half_width : float or None
        Half of the width of its 95% interval, if it was simulated.
    robust_mean_wait : float or None
        An approximation that allows for bursts, from `extremal.approx.functional_rq`. It needs one
        server and 100 requests.
    replay_mean_wait, replay_max_wait : float
        The mean and the longest wait in the replay.
    replay_prob_wait : float
        The share of requests that wait in it.
    replay_quantiles : dict of float to float
        For each share, the replayed wait that so many requests stay within.
    observed_mean_wait, observed_max_wait, observed_prob_wait : float or None
        The same of the log's own waits, if it says when services began.
    observed_quantiles : dict of float to float
        Their quantiles, or else empty.
    observed_servers : int or None
        The most services that the log shows in progress at once.
    neighbours : tuple of Replay
        Replays at up to two servers fewer and more, and at `observed_servers`. It is empty unless
        `servers` or `observed_servers` is above 1.
    every : float or None
        The length of the periods.
    periods : tuple of Period
        The rate, the load and the waits in each, if `every` was given.
    independent, stationary : bool or None
        Whether the times passed the tests of independence, and of a steady rate and mean. They
        are None under 100 requests.
    findings : tuple of str
        What failed and which number to trust. It is empty if nothing failed.
    warnings : tuple of str
        The warnings about the data's quality, again.
    trace : Trace
        The times themselves, after any `load`.
    open_rho : float or None
        The load between closed hours, such as nights and weekends, if the log has any. It is then
        not `stationary`.
    replay_mean_response, replay_max_response : float
        The mean and the longest response time in the replay: the wait and the service together.
    observed_mean_response, observed_max_response : float or None
        The same from arrival to end in the log itself, if it has its own waits.
    replay_response_quantiles, observed_response_quantiles : dict of float to float
        Their quantiles.
    proven_quantiles, proven_response_quantiles : dict of float to float
        Proven bounds on the quantiles of the wait and of the response time, in the long run.
    max_service : float or None
        The longest service in the log, or under `service_law`. Those bounds hold if none is longer.
    observed_prob_abandon : float or None
        The share of requests that `abandoned` marks.
    observed_patience : Patience or None
        How long they would stay in line, if the log says when they left and how long others waited.
    size_command : str or None
        An ``extremal size`` command for this traffic and that patience, with a sample target.
    patience : Law or None
        The law of patience in the replay: the one given, or else that of `observed_patience`.
    room : int or None
        The places to wait in the replay.
    replay_prob_abandon, replay_prob_blocked : float
        The shares of requests that give up in the replay, and that are turned away.
    independent_prob_abandon, independent_prob_blocked : float or None
        The same in the long run, if the times were drawn independently and requests can be lost.
    independent_lost_half_width : float or None
        Half of the width of a 95% interval for their sum.
    replay_mean_time_in_line : float
        The mean time until service or giving up, of all who are not turned away.
    observed_mean_time_in_line : float or None
        The same in the log itself.

    Examples
    --------
    >>> import extremal as ex
    >>> times = ex.laws.exponential(mean=1).sample(100_000, rng=1).cumsum()
    >>> log = ex.traces.analyze(arrivals=times, service_law="exponential:0.5")
    >>> log.tight_lower < log.exact_mean_wait < log.proven_upper
    True
    """

    requests: int
    skipped_rows: int
    duration: float
    arrival_rate: float
    mean_service: float
    rho: float
    ca2: float
    cs2: float
    tight_lower: float | None
    heavy_traffic: float | None
    tight_upper: float | None
    new_upper: float | None
    daley_upper: float | None
    kingman_upper: float | None
    exact_mean_wait: float | None
    robust_mean_wait: float | None
    replay_mean_wait: float
    replay_prob_wait: float
    replay_quantiles: dict[float, float]
    replay_max_wait: float
    independent: bool | None
    stationary: bool | None
    findings: tuple[str, ...]
    warnings: tuple[str, ...]
    trace: Trace
    servers: int = 1
    filtered_rows: int = 0
    proven_upper: float | None = None
    independent_mean_wait: float | None = None
    independent_half_width: float | None = None
    observed_mean_wait: float | None = None
    observed_prob_wait: float | None = None
    observed_quantiles: dict[float, float] = field(default_factory=dict)
    observed_max_wait: float | None = None
    observed_servers: int | None = None
    neighbours: tuple[Replay, ...] = ()
    every: float | None = None
    periods: tuple[Period, ...] = ()
    open_rho: float | None = None
    _: KW_ONLY
    replay_mean_response: float = math.nan
    replay_max_response: float = math.nan
    replay_response_quantiles: dict[float, float] = field(default_factory=dict)
    observed_mean_response: float | None = None
    observed_max_response: float | None = None
    observed_response_quantiles: dict[float, float] = field(default_factory=dict)
    proven_quantiles: dict[float, float] = field(default_factory=dict)
    proven_response_quantiles: dict[float, float] = field(default_factory=dict)
    max_service: float | None = None
    observed_prob_abandon: float | None = None
    observed_patience: Patience | None = None
    size_command: str | None = None
    patience: Law | None = None
    room: int | None = None
    replay_prob_abandon: float = 0.0
    replay_prob_blocked: float = 0.0
    independent_prob_abandon: float | None = None
    independent_prob_blocked: float | None = None
    independent_lost_half_width: float | None = None
    replay_mean_time_in_line: float = math.nan
    observed_mean_time_in_line: float | None = None

    @property
    def mean_wait(self) -> float:
        """The mean wait of the replay, in seconds: another name for `replay_mean_wait`."""
        return self.replay_mean_wait

    @property
    def mean_response(self) -> float:
        """The same with the service: another name for `replay_mean_response`."""
        return self.replay_mean_response

    @property
    def prob_abandon(self) -> float:
        """`replay_prob_abandon`, by another name. The log's own is `observed_prob_abandon`."""
        return self.replay_prob_abandon

    @property
    def prob_blocked(self) -> float:
        """The share turned away in the replay: another name for `replay_prob_blocked`."""
        return self.replay_prob_blocked

    @property
    def mean_time_in_line(self) -> float:
        """Of the replay, in seconds: another name for `replay_mean_time_in_line`."""
        return self.replay_mean_time_in_line

    def to_dict(self) -> dict[str, Any]:
        """Give the figures in the types of JSON, as ``extremal analyze --format json`` does.

        Returns
        -------
        dict
            Every attribute but `trace`, with `patience` as text, and ``"patience_is_estimated"``.
            ``"columns"`` says how each was read, as in `Trace.to_dict`. The findings and warnings
            name flags.

        Examples
        --------
        >>> import extremal as ex
        >>> times = ex.laws.exponential(mean=1).sample(1000, rng=1).cumsum()
        >>> found = ex.traces.analyze(arrivals=times, service_law="exponential:0.5").to_dict()
        >>> found["requests"], found["time_unit"], found["findings"]
        (1000, 's', [])
        """
        found = self._figures()
        words = {name: list(map(with_flags, found[name])) for name in ("findings", "warnings")}
        return found | words

    def _figures(self) -> dict[str, Any]:
        nested = ("neighbours", "periods")
        flat = [name for name in vars(self) if name not in (*nested, "trace")]
        aliases = "mean_wait mean_response prob_abandon prob_blocked mean_time_in_line"
        estimate = self.observed_patience
        return (
            fields(self, " ".join([*flat, aliases]))
            | {"patience": self.patience and str(self.patience)}
            | {"observed_patience": estimate and estimate.to_dict()}
            | {"patience_is_estimated": estimate is not None and estimate.law is self.patience}
            | self.trace._reading()
            | {name: [each.to_dict() for each in getattr(self, name)] for name in nested}
            | {"time_unit": "s"}
        )

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw the rate over time, the index of dispersion, and the wait against the load.

        The index of dispersion shows how bursty the arrivals are over windows of each length.
        With `periods`, two more panels show the load and the waits in each.

        Parameters
        ----------
        figure : matplotlib.figure.Figure, optional
            Where to draw. It is cleared first. By default, a new pyplot figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure drawn on.

        Raises
        ------
        ImportError
            If Matplotlib, from the ``plot`` extra, is not installed.

        Examples
        --------
        >>> import extremal as ex
        >>> times = ex.laws.exponential(mean=1).sample(5000, rng=1).cumsum()
        >>> log = ex.traces.analyze(arrivals=times, service_law="exponential:0.5", every="10min")
        >>> len(log.plot().axes)
        5
        """
        trace = self.trace
        gaps = np.diff(trace.times)
        queue, _ = _long_run.queue_of(trace, gaps, self.servers, Leaving(self.patience, self.room))
        line = Line(queue, trace.times, gaps, trace._limits)
        return _plot.trace(line, trace.services, self._figures(), trace._shown_unit, figure)

    def __repr__(self) -> str:
        trace = self.trace
        return _render.text(trace._title(), trace._rows(), self._figures(), trace._shown_unit)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"
