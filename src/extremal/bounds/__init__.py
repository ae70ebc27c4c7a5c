"""The bounds on arrays, and tables of them."""

from ._broadcast import MOST_SERVERS as MOST_SERVERS
from ._render import Sheet as Sheet
from ._render import outwards as outwards
from ._render import written as written
from ._target import least_target as least_target
