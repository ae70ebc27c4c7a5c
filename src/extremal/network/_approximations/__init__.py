"""Mean waits from formulas."""

from ._marie import SIMULATE as SIMULATE
from ._methods import chosen_method as chosen_method
from ._methods import estimate as estimate
from ._methods import fitting_methods as fitting_methods
from ._spectra import atoms as atoms
from ._two_moments import long_run_scv as long_run_scv
