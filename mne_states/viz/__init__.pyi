from ._microstates import plot_conditions
from ._report import make_report

__all__ = ["make_report", "plot_conditions"]
