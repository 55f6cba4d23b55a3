from . import simulation, viz
from ._version import __version__
from .core._files import read_result
from .core._sequence import StateSequence
from .microstates._fit import fit_microstates
from .microstates._maps import MicrostateMaps
from .microstates._results import Microstates, MicrostateSelection
from .microstates._segment import segment_microstates
from .microstates._select import select_n_microstates
from .spikes._detect import detect_spikes
from .spikes._fit import fit_propagation
from .spikes._propagation import Propagation
from .spikes._spikes import Spikes
from .spikes._table import read_spikes

__all__ = [
    "MicrostateMaps",
    "MicrostateSelection",
    "Microstates",
    "Propagation",
    "Spikes",
    "StateSequence",
    "__version__",
    "detect_spikes",
    "fit_microstates",
    "fit_propagation",
    "read_result",
    "read_spikes",
    "segment_microstates",
    "select_n_microstates",
    "simulation",
    "viz",
]
