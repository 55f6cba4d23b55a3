"""Find and browse the states of the brain in EEG, MEG and intracranial recordings."""

import lazy_loader as _lazy

from ._version import __version__ as __version__

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
