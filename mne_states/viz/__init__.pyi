from ._browse import browse
from ._microstates import plot_conditions
from ._report import make_report
from ._spikes import plot_propagation
from .qt._window import StateBrowser

__all__ = ["StateBrowser", "browse", "make_report", "plot_conditions", "plot_propagation"]
