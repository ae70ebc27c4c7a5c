"""An index of dispersion, as a function."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._lib import checks, labels
from .._lib.doubts import Doubt
from .._lib.summary import Summary, fields
from .._lib.types import FloatArray

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_TIME = checks.Domain(0, math.inf, "{} >= 0", closed_high=True)
_COUNT = checks.Domain(1, math.inf, "a whole number {} >= 1", closed_high=True)
# Any model has settled long before so many arrivals, and its formulas might overflow.
_SETTLED = 1e100


@dataclass(frozen=True, eq=False, repr=False)
class Index(Summary):
    """An index of dispersion: how variable the arrivals are, as a function of the time scale.

    `idc`, `idw` and `idi` return one. Call it for its values.

    Attributes
    ----------
    kind : {"counts", "work", "intervals", "increments"}
        What varies. The first two are functions of a time, and the others of a number of
        customers.
    rate : float
        Arrivals a unit of time.
    limit : float
        For a model, the value at infinity. For an estimate, the value at the end of
        `valid_range`, where it stays from there on.
    valid_range : tuple of float
        The least and the most that it can be called with: everything for a model, and what the
        data support for an estimate.

    Examples
    --------
    >>> import extremal as ex
    >>> index = ex.dispersion.idc(ex.laws.hyperexponential(mean=1, scv=8))
    >>> index.kind, index.rate, index.limit
    ('counts', 1.0, 8.0)
    """

    kind: str
    _source: str
    rate: float
    limit: float
    _finite_values: Callable[[FloatArray], FloatArray]
    valid_range: tuple[float, float] = (0.0, math.inf)

    @property
    def _variable(self) -> str:
        return "t" if self.kind in ("counts", "work") else "k"

    @labels.elementwise("t")
    def __call__(self, t: ArrayLike, /) -> Any:
        """Evaluate the index.

        Parameters
        ----------
        t : array_like
            Times from 0 up or, if `kind` is "intervals" or "increments", whole numbers of
            customers from 1 up. Infinity is allowed. Labels and masks are kept.

        Returns
        -------
        float or ndarray
            The index, which has no unit, in the shape of `t`.

        Raises
        ------
        ValueError
            If `t` is out of range.

        Warns
        -----
        AccuracyWarning
            If `t` is outside `valid_range`.

        Examples
        --------
        >>> import extremal as ex
        >>> index = ex.dispersion.idc(ex.laws.hyperexponential(mean=1, scv=8))
        >>> round(index(10), 3)
        5.191
        """
        name = self._variable
        points = checks.array(name, t, _TIME if name == "t" else _COUNT)
        if name == "k" and (broken := points != np.floor(points)).any():
            raise _COUNT.error(name, float(points[broken][0]))
        least, most = self.valid_range
        if (outside := (points < least) | (points > most)).any():
            Doubt(
                f"{name} = {points[outside][0]:.6g} is outside {least:.6g} to {most:.6g}, "
                "the range that these arrivals can support"
            ).warn()
        return checks.unwrapped(self._values(points.ravel()).reshape(points.shape))

    def to_dict(self) -> dict[str, Any]:
        """Give the result in plain types, ready for JSON.

        Returns
        -------
        dict
            The attributes, by name. An endless `valid_range` ends in None.

        Examples
        --------
        >>> import extremal as ex
        >>> ex.dispersion.idc(ex.laws.exponential(mean=2)).to_dict()
        {'kind': 'counts', 'rate': 0.5, 'limit': 1.0, 'valid_range': [0.0, None]}
        """
        return fields(self, "kind rate limit valid_range")

    def _values(self, points: FloatArray) -> FloatArray:
        """At a flat array, with no checks."""
        values = np.full_like(points, self.limit)
        near = points < (_SETTLED / self.rate if self._variable == "t" else _SETTLED)
        if near.any():
            values[near] = np.maximum(self._finite_values(points[near]), 0)
        return values

    def _title(self) -> str:
        return f"Index of dispersion for {self.kind}: {self._source}"

    def _rows(self) -> dict[str, Any]:
        least, most = self.valid_range
        if math.isinf(most):
            return {"arrival rate": self.rate, "limit": self.limit}
        return {
            "arrival rate": self.rate,
            f"supported {self._variable}": f"{least:.4g} to {most:.4g}",
            "value at the end": f"{self.limit:.4g}",
        }
