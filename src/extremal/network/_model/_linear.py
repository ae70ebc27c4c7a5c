"""The linear equations of flows: x = source + transfer @ x, with both non-negative."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from ..._lib.types import FloatArray

# Up to this size a dense solve is the quickest.
_MOST_DENSE = 150
# Each round of iteration gains up to nine digits in 80 steps. Later rounds mend the small flows,
# until every equation holds to rounding.
_ROUNDS = 4
_ROUND: dict[str, Any] = {"rtol": 1e-9, "restart": 40, "maxiter": 2}
_ROUNDING = 1e-14


def scaled(matrix: Any, rows: Any = 1.0, columns: Any = 1.0) -> Any:
    """diag(rows) @ matrix @ diag(columns), kept sparse."""
    entries, ones = matrix.tocoo(), np.ones(matrix.shape[0])
    data = entries.data * (rows * ones)[entries.row] * (columns * ones)[entries.col]
    return sparse.csr_array((data, (entries.row, entries.col)), shape=matrix.shape)


def settle(transfer: Any, source: FloatArray) -> FloatArray:
    size = len(source)
    if size <= _MOST_DENSE:
        return np.asarray(np.linalg.solve(np.eye(size) - transfer.toarray(), source), float)
    system = sparse.csr_array(sparse.identity(size)) - transfer
    # Iteration is quick on well-mixed networks, whose factors would fill in. It is slow on
    # long chains, whose factors do not.
    flows = np.zeros(size)
    for _ in range(_ROUNDS):
        flows += linalg.gmres(system, source - system @ flows, **_ROUND)[0]
        if np.all(abs(source - system @ flows) <= _ROUNDING * flows):
            return flows
    return np.asarray(linalg.spsolve(sparse.csc_matrix(system), source), float)
