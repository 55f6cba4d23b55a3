from . import simulation, viz
from ._version import __version__
from .cohort._cohort import Cohort
from .cohort._segment import segment_cohort
from .core._files import read_result
from .core._sequence import StateSequence
from .core._syntax import Syntax, compute_syntax
from .coupling._compute import compute_coupling, compute_coupling_matrix
from .coupling._coupling import Coupling, CouplingMatrix
from .coupling._fit import fit_coupling_states
from .coupling._states import CouplingStates
from .microstates._erp_tests import (
    TopographicTest,
    compute_consistency,
    compute_gfp_test,
    compute_tanova,
)
from .microstates._fit import fit_microstates
from .microstates._group import average_microstates
from .microstates._maps import MicrostateMaps
from .microstates._results import Microstates
from .microstates._segment import segment_microstates
from .microstates._select import select_n_microstates
from .microstates._selection import MicrostateSelection
from .microstates._templates import read_microstate_maps
from .microstates._timing import compare_state_timing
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
    "Cohort",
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
    "Syntax",
    "TopographicTest",
    "__version__",
    "average_microstates",
    "compare_seizures",
    "compare_state_timing",
    "compute_consistency",
    "compute_coupling",
    "compute_coupling_matrix",
    "compute_gfp_test",
    "compute_syntax",
    "compute_tanova",
    "detect_spikes",
    "fit_coupling_states",
    "fit_microstates",
    "fit_network",
    "fit_propagation",
    "map_seizure_networks",
    "parse_seizures",
    "read_microstate_maps",
    "read_result",
    "read_spikes",
    "segment_cohort",
    "segment_microstates",
    "select_n_microstates",
    "simulation",
    "viz",
]
