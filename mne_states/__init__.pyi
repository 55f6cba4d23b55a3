from . import simulation, viz
from ._version import __version__
from .core._files import read_result
from .core._sequence import StateSequence
from .coupling._compute import compute_coupling, compute_coupling_matrix
from .coupling._coupling import Coupling, CouplingMatrix
from .coupling._fit import fit_coupling_states
from .coupling._states import CouplingStates
from .microstates._fit import fit_microstates
from .microstates._maps import MicrostateMaps
from .microstates._results import Microstates, MicrostateSelection
from .microstates._segment import segment_microstates
from .microstates._select import select_n_microstates
from .networks._fit import fit_network
from .networks._map import map_seizure_networks
from .networks._network import Network
from .networks._periods import PeriodNetwork
from .networks._seizures import SeizureNetworks
from .seizures._fit import parse_seizures
from .seizures._model import SeizureModel
from .seizures._parse import SeizureParse, compare_seizures
from .seizures._priors import SeizurePriors
from .spikes._detect import detect_spikes
from .spikes._fit import fit_propagation
from .spikes._propagation import Propagation
from .spikes._spikes import Spikes
from .spikes._table import read_spikes

__all__ = [
    "Coupling",
    "CouplingMatrix",
    "CouplingStates",
    "MicrostateMaps",
    "MicrostateSelection",
    "Microstates",
    "Network",
    "PeriodNetwork",
    "Propagation",
    "SeizureModel",
    "SeizureNetworks",
    "SeizureParse",
    "SeizurePriors",
    "Spikes",
    "StateSequence",
    "__version__",
    "compare_seizures",
    "compute_coupling",
    "compute_coupling_matrix",
    "detect_spikes",
    "fit_coupling_states",
    "fit_microstates",
    "fit_network",
    "fit_propagation",
    "map_seizure_networks",
    "parse_seizures",
    "read_result",
    "read_spikes",
    "segment_microstates",
    "select_n_microstates",
    "simulation",
    "viz",
]
