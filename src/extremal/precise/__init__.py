"""The bounds and Erlang's formulas to any number of digits, independent of the compiled kernels.

Arguments are read exactly. A string or Decimal is the decimal (or the fraction,
as in "1/3") that it spells, and a float is its binary value: 0.99 is not "0.99".
Results are `mpmath.mpf` numbers that print their digits, and mpmath's own
precision setting is neither used nor changed.

`digits` goes up to 1,000. Where that many would take `tight_upper` more than about
half a minute, it raises ValueError at once and says how many it can give.
"""

from ._bounds import (
    daley_upper,
    delta,
    heavy_traffic,
    kingman_upper,
    new_upper,
    proven_upper,
    tight_lower,
    tight_upper,
)
from ._bounds import mean_response_upper as mean_response_upper
from ._erlang import (
    erlang_a,
    erlang_b,
    erlang_c,
    load_for_blocking,
    servers_for_blocking,
    servers_for_service_level,
    service_level,
)
from ._table import Verification, bound_table, verify
from ._table import compare as compare
from ._table import reference_digits as reference_digits
from ._table import shown_load as shown_load
from ._tails import quantile_upper, tail_upper

__all__ = [
    "Verification",
    "bound_table",
    "daley_upper",
    "delta",
    "erlang_a",
    "erlang_b",
    "erlang_c",
    "heavy_traffic",
    "kingman_upper",
    "load_for_blocking",
    "new_upper",
    "proven_upper",
    "quantile_upper",
    "servers_for_blocking",
    "servers_for_service_level",
    "service_level",
    "tail_upper",
    "tight_lower",
    "tight_upper",
    "verify",
]
