"""The public face of the simulator."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from ... import sim
from ...sim import Runner
from .._model import Network, flows_of
from .._results import Simulation
from ._runs import choose_run

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def simulate(
    network: Network,
    *,
    quantiles: ArrayLike = (),
    customers: int | None = None,
    replications: int = 64,
    warmup: int | None = None,
    rtol: float | None = None,
    confidence: float = 0.95,
    rng: Any = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> Simulation:
    """Estimate a network's long-run waits by simulation, with confidence intervals.

    Each replication lets `warmup` customers pass and counts the next `customers`. In an open
    network these are arrivals from outside, on average; in a closed one, services at the most
    visited station. Both are set from the relaxation time: the customers that it takes the
    network to forget its state.

    Parameters
    ----------
    network : Network
        An open or a closed network.
    quantiles : float or sequence of float, optional
        Shares of customers, between 0 and 1: 0.95 gives the time that 95% stay within. That time
        has all of a customer's waits and services, from entry to exit. In a closed network it is
        from one arrival at the first station to the same customer's next.
    customers : int, optional
        Those counted in each replication. By default 40 relaxation times, or more for a far
        quantile, within limits that keep a run of a small network to seconds.
    replications : int, default 64
        Independent runs, from 2 to 100,000, or to 1,024 with `quantiles`. A multiple of 16 is
        the quickest.
    warmup : int, optional
        The customers skipped at the start of each replication. By default 5 relaxation times.
    rtol : float, optional
        Go on until the half-width of each station's mean wait is at most this share of it. A
        station with so many servers that hardly anyone waits is left out.
    confidence : float, default 0.95
        The level of the intervals, between 0 and 1.
    rng : int or numpy.random.Generator, optional
        A seed, or whatever else `numpy.random.default_rng` takes. By default, a fresh one.
    workers : int or concurrent.futures.Executor, default 1
        A number of threads, or an executor. It never changes the result.
    progress : bool, default False
        Whether to show a progress bar.

    Returns
    -------
    Simulation
        Each station's load, throughput, mean wait and mean queue length, the time in the network
        and any `quantiles` of it, all with intervals, in the unit of the network's laws.

    Raises
    ------
    ValueError
        If an argument is out of range, or all replications together would take over 1e14 events
        or about 1.6 GB.
    TypeError
        If `network` is not a `Network`, or another argument has the wrong type.

    Warns
    -----
    AccuracyWarning
        If the run is too short for its loads, or has not forgotten its start; if too few
        customers waited at a station or lay beyond a quantile; if services, or states of an MMPP,
        too rare to be drawn would matter; or if `rtol` would take over 1e11 events.

    See Also
    --------
    solve : An approximation, which is quicker.

    Notes
    -----
    A line of single servers runs on a much faster recursion, and has its exact loads and
    throughputs, unless it has an MMPP or `quantiles`. Quantiles come from a histogram, so memory
    does not grow with the run. Its bins are under 0.8% wide. Customers who reach a queue at the
    same instant join it in an order that is not random.

    Examples
    --------
    >>> import extremal as ex
    >>> steps = [ex.laws.exponential(mean=0.5)] * 2
    >>> line = ex.network.series(ex.laws.exponential(mean=1), steps)
    >>> ex.network.simulate(line, rng=1).mean_wait.round(2)
    array([0.5, 0.5])
    >>> run = ex.network.simulate(line, quantiles=[0.95], replications=16, rng=1)
    >>> round(run.total_time, 1), round(run.quantiles[0.95].mean)
    (2.0, 5)
    """
    runner = Runner(replications, rtol, confidence, rng, workers, progress)
    flows = flows_of(network)
    run = choose_run(flows, runner, sim.quantile_levels(quantiles, runner))
    groups, customers = run.begin(customers, warmup)
    groups, customers = runner.run(groups, customers, run.least_precise, run.cost)
    return run.result(network, groups, customers).warned()
