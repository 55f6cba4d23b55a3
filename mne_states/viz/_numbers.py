"""Round numbers for scale bars and axes."""

import numpy as np


def round_down(value: float) -> float:
    """Give the largest 1, 2 or 5 times a power of ten that is not above a value."""
    power = 10 ** np.floor(np.log10(value) + 1e-9)
    return float(power * max(m for m in (1, 2, 5) if m * power <= value * (1 + 1e-6)))
