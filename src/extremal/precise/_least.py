"""The least value of a smooth function with one minimum, from its values alone."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

# A share nearer to 0 or 1 than exp(-this) is out of reach of any argument that can be read.
_FURTHEST = 2**14


def least(mp: Any, function: Callable[[Any, Any], Any], digits: int) -> Any:
    """Of function(share, 1 - share), for shares between 0 and 1.

    The context needs some more than `digits` digits. A minimum is flat, so half of them place it.
    """
    step = mp.mpf(10) ** -(digits // 2 + 1)

    def at(log_odds: Any) -> Any:
        odds = mp.exp(log_odds)
        return function(odds / (1 + odds), 1 / (1 + odds))

    def rise(log_odds: Any) -> Any:
        return at(log_odds + step) - at(log_odds - step)

    # Both points have a rise with them, and `near` is the one on the side of 0.
    near = mp.zero, rise(mp.zero)
    far = near
    while far[1] * near[1] > 0 and abs(far[0]) < _FURTHEST:
        place = 2 * far[0] - mp.sign(far[1])
        near, far = far, (place, rise(place))
    while far[1] * near[1] < 0 and abs(far[0] - near[0]) > 1:
        place = (far[0] + near[0]) / 2
        middle = place, rise(place)
        near, far = (middle, far) if middle[1] * near[1] > 0 else (near, middle)
    if far[1] * near[1] >= 0:
        return at(far[0])
    scale = min(abs(near[1]), abs(far[1]))
    ends = near[0], far[0]
    options = {"solver": "anderson", "tol": step, "maxsteps": 4 * digits, "verify": False}
    return at(mp.findroot(lambda place: rise(place) / scale, ends, **options))
