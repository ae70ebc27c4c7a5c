"""Chooses a method, and turns its waits into a result."""

from __future__ import annotations

import numpy as np

from .._lib.doubts import Doubted
from ._approximations import chosen_method, estimate, fitting_methods
from ._check import check
from ._model import Network, flows_of
from ._results import NOT_CHECKED, Solution, spread


def methods(network: Network) -> list[str]:
    """List the methods that take a network.

    Parameters
    ----------
    network : Network
        The network to solve.

    Returns
    -------
    list of str
        Names for `solve`, from the most accurate on average to the least. The first is the
        default. The list is empty if only `simulate` takes the network.

    Raises
    ------
    TypeError
        If `network` is not a `Network`.

    Examples
    --------
    >>> import extremal as ex
    >>> desks = ex.network.series(
    ...     arrival=ex.laws.exponential(mean=1), services=[ex.laws.exponential(mean=2)], servers=[3]
    ... )
    >>> ex.network.methods(desks)
    ['spectral', 'qna', 'jackson']
    """
    return fitting_methods(flows_of(network))


def solve(network: Network, method: str | None = None) -> Solution:
    """Approximate each station's mean wait, from formulas.

    The default is exact if every law is exponential. Otherwise its waits are off by about 5% on
    average in an open network, and 10% in a closed one. A short seeded simulation checks it,
    once for each network, and it warns of the stations that are off by much more. The result's
    `check` also tells where that simulation was too short to say.

    Parameters
    ----------
    network : Network
        An open or a closed network.
    method : str, optional
        By default, the first of these that takes the network. A name may have - or _.

        For an open network:

        - "spectral" follows variability at every time scale. It takes 400 stations.
        - "qna" and "asymptotic" describe each flow by its rate and one scv.
        - "rqna" is Whitt and You's robust queueing analyzer. It takes 150 stations.
        - "jackson" treats every law as exponential.
        - "palmer" and "bby" are robust queueing with one number for variability.

        For a closed one:

        - "scaled-marie" is Marie's method, scaled for the variability of arrivals. It takes 400
          stations, and 4e6 stations times customers squared.
        - "scaled-mva" is "mva", scaled for the variability of arrivals and services.
        - "mva" treats every law as exponential. It takes 1e9 stations times customers.
        - "rq-fpm-iterated" and "rq-fpm" are Palmer's robust queueing.

        Several servers at a station need "spectral", "qna", "jackson", "scaled-marie",
        "scaled-mva" or "mva". An MMPP source needs "spectral" or "rqna".

    Returns
    -------
    Solution
        Each station's load, throughput, mean wait and mean queue length, in the unit of the
        network's laws, how its wait was checked, and the time in the network.

    Raises
    ------
    ValueError
        If the method is unknown or does not take this network, or if none does.
    TypeError
        If `network` is not a `Network`.

    Warns
    -----
    AccuracyWarning
        If the method is this network's default, and a station's wait seems off by over 30% of
        that wait plus a tenth of its mean service time; or if Marie's method does not settle.
        A station that was not checked gives no warning, and nor do the other methods.

    See Also
    --------
    methods : The methods that take a network.
    simulate : Slower, and with confidence intervals.

    References
    ----------
    Marie, R. (1979). An approximate analytical method for general queueing networks.

    Whitt, W. (1983). The queueing network analyzer.

    Whitt, W. and You, W. (2022). A robust queueing network analyzer based on indices of dispersion.

    Examples
    --------
    >>> import extremal as ex
    >>> line = ex.network.series(
    ...     arrival=ex.laws.deterministic(mean=1), services=[ex.laws.exponential(mean=0.6)] * 2
    ... )
    >>> ex.network.solve(line).mean_wait.round(2)
    array([0.29, 0.48])
    >>> ex.network.solve(line).check
    ('exact', 'passed')
    >>> ex.network.solve(line, method="qna").mean_wait
    array([0.45 , 0.612])
    """
    flows, fitting = flows_of(network), methods(network)
    name = chosen_method(method, flows, fitting)
    (passing, waits), doubts = estimate(name, flows)
    throughput = passing * flows.rate if flows.population else flows.rate
    in_service, lengths = throughput * flows.mean_service, throughput * waits
    if not np.isfinite(lengths).all():
        raise ValueError(f"method {name} overflows a float here: need less extreme times")
    unchecked = Doubted((NOT_CHECKED,) * len(network.names))
    verdicts, poor = check(network, name, waits) if name == fitting[0] else unchecked
    solution = Solution(
        method=name,
        names=network.names,
        population=network.population,
        load=spread(network, in_service / flows.servers),
        throughput=spread(network, throughput),
        mean_wait=spread(network, waits),
        mean_response=spread(network, waits + flows.mean_service),
        mean_queue_length=spread(network, lengths),
        total_time=float((in_service + lengths).sum() / passing),
        check=verdicts,
    )
    return Doubted(solution, [*doubts, *poor]).warned()
