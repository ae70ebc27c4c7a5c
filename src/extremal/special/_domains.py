"""Each function's arguments, in order, and their ranges. The kernels give NaN outside these."""

import math

from .._lib.checks import NON_NEGATIVE, Domain

_SERVERS = Domain(0, 1e15, "0 <= {} <= 1e15", closed_high=True)
_TIME = Domain(0, math.inf, "{} >= 0, or inf for no limit", closed_high=True)
_POOL = {"servers": _SERVERS, "offered_load": NON_NEGATIVE}
# The answer must be within _SERVERS.
_LOAD_TO_SIZE = Domain(0, 1e14, "0 <= {} <= 1e14", closed_high=True)

DOMAINS = {
    "erlang_b": _POOL,
    "erlang_c": _POOL,
    "erlang_a": _POOL | {"patience": _TIME},
    "service_level": _POOL | {"within": _TIME, "patience": _TIME},
    "servers_for_blocking": {
        "offered_load": _LOAD_TO_SIZE,
        "blocking": Domain(
            0, 1, "0 < {} <= 1, as any pool turns some away", closed_low=False, closed_high=True
        ),
    },
    "load_for_blocking": {
        "servers": Domain(
            0,
            _SERVERS.high,
            "0 < {} <= 1e15, as a pool of none serves nobody",
            closed_low=False,
            closed_high=True,
        ),
        "blocking": Domain(0, 1, "0 <= {} < 1, as no load is too high for 1"),
    },
    "servers_for_service_level": {
        "offered_load": _LOAD_TO_SIZE,
        "within": _TIME,
        "level": Domain(0, 1, "0 <= {} < 1, as no pool serves everyone in time"),
        "patience": _TIME,
    },
}
