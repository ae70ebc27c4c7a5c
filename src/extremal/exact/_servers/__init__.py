"""The exact wait at several servers whose service is not constant."""

from ._exponential import poisson_arrivals as poisson_arrivals
from ._phases import PhaseWait as PhaseWait
from ._takacs import renewal_arrivals as renewal_arrivals
