"""The Markov-modulated Poisson process."""

from __future__ import annotations

import bisect
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from .._lib import chains, checks, labels
from .._lib.types import FloatArray

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MOST_STATES = 50
_MOST_DRAWS = 10**8
_RATE = checks.Domain(0, 1e50, "0 <= {} <= 1e50", closed_high=True)
_ENTRY = checks.Domain(-1e50, 1e50, "-1e50 <= {} <= 1e50", closed_high=True)
# Past this ratio of the fastest rate to the slowest, rounding would show.
_MOST_STIFFNESS = 1e10
_LEAST_RATE = 1e-50
# The shares of the states are found to this relative error, which is a few roundings.
_SHARES_RTOL = 1e-15
# A diagonal that was typed or printed to seven digits matches its row this well.
_TYPED = 1e-6
# Changes of state are drawn in batches: a few more than are expected, up to a limit.
_SPARE_CHANGES = 16
_CHANGES_AT_ONCE = 1 << 16
# After so many of the chain's slowest time scales, its exponentials have all underflowed.
_SCALES_TO_SETTLE = 1e3
# The same for the gaps' covariances, at the largest power that fits a machine integer.
_LONGEST_LAG = 2.0**62


class MMPP:
    """Bursts of arrivals: a Poisson process whose rate switches at random between levels.

    A hidden Markov chain moves between states, and each state has its own arrival rate. Unlike
    the gaps of a law, successive gaps are then correlated.

    Parameters
    ----------
    rates : array_like
        The arrival rate in each of 1 to 50 states, from 0 to 1e50 a unit of time.
    generator : array_like
        A square matrix: ``generator[i][j]`` is the rate of moving from state i to state j. Its
        diagonal holds either zeros or minus the rest of each row. A data frame's rows and
        columns are matched by label, with each other and with a series of `rates`.

    Raises
    ------
    ValueError
        If a rate is negative or masked, some state cannot be reached from another, the chain's
        time scales differ by more than a factor of 1e10, or the labels differ.

    Examples
    --------
    Quiet for 100 units of time on average, and then ten times as busy for 12.5:

    >>> import extremal as ex
    >>> bursts = ex.dispersion.MMPP(rates=[0.5, 5], generator=[[0, 0.01], [0.08, 0]])
    >>> bursts.rate, bursts.shares.round(3)
    (1.0, array([0.889, 0.111]))
    """

    def __init__(self, rates: ArrayLike, generator: ArrayLike) -> None:
        rates, generator = _aligned(rates, generator)
        self._rates = checks.flat_array("rates", rates, _RATE).copy()
        size = len(self._rates)
        if not (1 <= size <= _MOST_STATES and self._rates.max() >= _LEAST_RATE):
            raise ValueError(
                f"need 1 to {_MOST_STATES} rates, and at least one above {_LEAST_RATE}"
            )
        given = checks.array("generator", generator, _ENTRY)
        if given.shape != (size, size):
            raise ValueError(f"generator has shape {given.shape}: need ({size}, {size})")
        moves = checks.array("generator", given - np.diag(given.diagonal()), _RATE)
        self._generator = moves - np.diag(moves.sum(axis=1))
        if given.diagonal().any() and not np.allclose(given, self._generator, rtol=_TYPED, atol=0):
            raise ValueError("generator needs rows that add up to 0, or zeros on its diagonal")
        if scipy.sparse.csgraph.connected_components(moves > 0, connection="strong")[0] > 1:
            raise ValueError("generator needs a way from every state to every other")
        self._speed = float(moves.sum(axis=1).max()) or 1.0
        self._shares = chains.stationary(moves, int(moves.sum(axis=1).argmin()), _SHARES_RTOL)
        # On vectors of mean 0 this acts as the generator does, but it has an inverse.
        self._decay = self._generator - self._speed * self._shares
        if np.linalg.cond(self._decay) > _MOST_STIFFNESS:
            raise ValueError(f"generator needs time scales within a factor of {_MOST_STIFFNESS:g}")

    @property
    def rates(self) -> FloatArray:
        """The arrival rate in each state."""
        return _read_only(self._rates)

    @property
    def generator(self) -> FloatArray:
        """The rates of moving between states, with a diagonal that makes each row add up to 0."""
        return _read_only(self._generator)

    @property
    def shares(self) -> FloatArray:
        """The share of the time that is spent in each state, in the long run."""
        return _read_only(self._shares)

    @property
    def rate(self) -> float:
        """The mean arrival rate."""
        return float(self._shares @ self._rates)

    def __repr__(self) -> str:
        return f"MMPP({len(self._rates)} states, rate={self.rate:.6g})"

    def timestamps(self, size: int, *, rng: Any = None) -> FloatArray:
        """Draw the times of the first arrivals, from a stationary start at time 0.

        Parameters
        ----------
        size : int
            How many arrivals, from 1 to 1e8.
        rng : int or numpy.random.Generator, optional
            A seed, which makes the draws repeatable, or a generator to draw from.

        Returns
        -------
        ndarray
            `size` rising times, in the unit of the rates.

        Raises
        ------
        ValueError
            If `size` is out of range, or the chain would change state more than 1e8 times.

        Examples
        --------
        >>> import extremal as ex
        >>> bursts = ex.dispersion.MMPP(rates=[0.5, 5], generator=[[0, 0.01], [0.08, 0]])
        >>> bursts.timestamps(size=1000, rng=1).shape
        (1000,)
        """
        size, random = checks.integer("size", size, 1, _MOST_DRAWS), checks.generator(rng)
        leaving = -self._generator.diagonal()
        # A unit Poisson process, on a clock that runs at the current state's rate.
        marks = np.cumsum(random.standard_exponential(size))
        if len(leaving) == 1:
            return marks / self.rate
        expected = size / self.rate * float(self._shares @ leaving)
        if expected > _MOST_DRAWS:
            raise ValueError(f"this takes about {expected:.0e} changes of state: need fewer")
        jumps = np.cumsum(self._generator + np.diag(leaving), axis=1)
        thresholds = (jumps / jumps[:, -1:]).tolist()
        state = int(random.choice(len(leaving), p=self._shares))
        times, filled, now, mark = np.empty(size), 0, 0.0, 0.0
        while filled < size:
            path = []
            for chance in random.random(
                min(int(expected) + _SPARE_CHANGES, _CHANGES_AT_ONCE)
            ).tolist():
                path.append(state)
                state = bisect.bisect(thresholds[state], chance)
            stays = random.standard_exponential(len(path)) / leaving[path]
            clock = np.cumsum(np.append(now, stays))
            reached = np.cumsum(np.append(mark, stays * self._rates[path]))
            now, mark, end = clock[-1], reached[-1], int(marks.searchsorted(reached[-1]))
            times[filled:end], filled = np.interp(marks[filled:end], reached, clock), end
        return times

    @property
    def _limit(self) -> float:
        swing = self._rates - self.rate
        return float(1 - 2 * self._shares * swing @ np.linalg.solve(self._decay, swing) / self.rate)

    def _counts(self, t: FloatArray) -> FloatArray:
        """1 + (2 / rate) times the integral of (1 - u / t) Cov(rate at 0, rate at u)."""
        size, swing = len(self._rates), self._rates - self.rate
        settled = _SCALES_TO_SETTLE / np.abs(np.linalg.eigvals(self._decay).real).min()
        within = np.minimum(t, settled)
        times, place = np.unique(within, return_inverse=True)
        # The corner of this matrix's exponential is that integral, over t.
        block = np.zeros((size + 2, size + 2))
        block[:size, size], block[size, size + 1] = swing / self.rate, 1
        index = np.empty_like(times)
        for position, time in enumerate(times):
            block[:size, :size] = self._decay * time
            index[position] = (
                1 + 2 * time * (self._shares * swing) @ scipy.linalg.expm(block)[:size, -1]
            )
        return np.asarray(
            self._limit + (index[place] - self._limit) * settled / np.maximum(t, settled)
        )

    def _intervals(self, k: FloatArray) -> FloatArray:
        """From the covariances of the gaps, which fall off with the powers of one matrix."""
        sojourn = np.linalg.inv(np.diag(self._rates) - self._generator) * self.rate
        after = self._shares * self._rates / self.rate
        step = sojourn * self._rates / self.rate - after
        before, ahead = after @ sojourn, sojourn.sum(axis=1)
        scv = 2 * before @ ahead - 1
        rest = np.eye(len(after)) - step
        summed = np.linalg.solve(rest, step @ ahead)
        twice = np.linalg.solve(rest, summed)
        counts, place = np.unique(np.minimum(k, _LONGEST_LAG), return_inverse=True)
        faded = np.array([before @ np.linalg.matrix_power(step, int(n)) @ twice for n in counts])
        return np.asarray(scv + 2 * before @ summed - 2 * (before @ twice - faded[place]) / k)


def _read_only(values: FloatArray) -> FloatArray:
    view = values.view()
    view.flags.writeable = False
    return view


def _aligned(rates: Any, generator: Any) -> tuple[Any, Any]:
    """A labelled matrix, with its rows and its columns in the order of the rates' labels."""
    if not labels.is_labelled(generator) or np.ndim(generator) != 2:
        return rates, generator
    frame = generator.to_pandas() if hasattr(generator, "to_pandas") else generator
    if not hasattr(frame, "columns") or frame.shape != (np.size(rates),) * 2:
        return rates, generator
    states = frame.index
    if labels.is_labelled(rates) and np.ndim(rates) == 1:
        series = rates.to_pandas() if hasattr(rates, "to_pandas") else rates
        states = getattr(series, "index", states)
    if frame.index.equals(states) and frame.columns.equals(states):
        return rates, frame
    if not (states.is_unique and set(states) == set(frame.index) == set(frame.columns)):
        raise ValueError(
            "the labels of rates and of generator's rows and columns differ: need the same states "
            "on each, or .to_numpy() to pair them by position"
        )
    return rates, frame.loc[states, states]
