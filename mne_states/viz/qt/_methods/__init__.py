"""What each method shows in the browser.

The module that has a method's name gives ``make_layer(result, reader)``.
"""

from importlib import import_module
from typing import Any

from ....core._reader import Reader
from ....core._result import Result
from ..._signals import check_belongs
from .._layer import Layer


def layer_of(result: Any, reader: Reader) -> Layer:
    """Check that a result belongs to a recording, and wrap it for the window."""
    kind = type(result).__name__
    if not isinstance(result, Result):
        raise TypeError(f"results must be results of mne-states, got {kind}.")
    if result._source is not None:
        check_belongs(result._source, reader, kind)
    method = type(result).__module__.split(".")[1]
    layer = import_module(f"{__package__}.{method}").make_layer(result, reader)
    if layer is None:
        raise TypeError(f"{kind} holds nothing over time to browse; use its plot().")
    return layer
