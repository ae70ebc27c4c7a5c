"""What a network is, and how it is read from Python's values or from a file."""

from ._file import load as load
from ._linear import scaled as scaled
from ._linear import settle as settle
from ._network import Flows as Flows
from ._network import Network as Network
from ._network import flows_of as flows_of
from ._network import series as series
from ._routing import MAX_STATIONS as MAX_STATIONS
from ._routing import reachable as reachable
from ._routing import steps_from as steps_from
