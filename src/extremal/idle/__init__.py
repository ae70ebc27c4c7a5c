"""The idle time that ends a busy cycle in the extremal queue.

Time is in mean interarrival times. The law is that of the reduced queue
D(1/p)/RS(D(rho), p)/1, and does not depend on cs2. It lives on the multiples of a
step that divides both rho and 1 + ca2, so a float such as 0.8 or 1/3 means the
simple fraction that it rounds from. 1 + ca2 may span at most 100,000 steps.
"""

from ._law import IdleTime
from ._solve import distribution, dtmc

__all__ = ["IdleTime", "distribution", "dtmc"]
