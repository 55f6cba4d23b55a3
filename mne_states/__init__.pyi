from . import simulation, viz
from ._version import __version__
from .core._files import read_result
from .core._sequence import StateSequence
from .microstates._fit import fit_microstates
from .microstates._maps import MicrostateMaps
from .microstates._results import Microstates, MicrostateSelection
from .microstates._segment import segment_microstates
from .microstates._select import select_n_microstates

__all__ = [
    "MicrostateMaps",
    "MicrostateSelection",
    "Microstates",
    "StateSequence",
    "__version__",
    "fit_microstates",
    "read_result",
    "segment_microstates",
    "select_n_microstates",
    "simulation",
    "viz",
]
