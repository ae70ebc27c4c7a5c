"""Simulation of a network, with confidence intervals."""

from ._relaxation import spells as spells
from ._run_review import Sums as Sums
from ._run_review import wait_from_variance as wait_from_variance
from ._runs import line_order as line_order
from ._runs import running_sums as running_sums
from ._simulate import simulate as simulate
