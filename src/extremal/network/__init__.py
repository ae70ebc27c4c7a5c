from ._model import Network, series
from ._simulate import simulate
