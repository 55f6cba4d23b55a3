"""One palette, so that a state has the same colour in every figure and window."""

import colorsys
import re
from collections.abc import Sequence

import numpy as np

# Okabe and Ito's colours, then Paul Tol's muted ones: both are safe for the colour-blind.
_PALETTE = (
    *("0072B2", "E69F00", "009E73", "CC79A7", "56B4E9", "D55E00", "F0E442", "332288"),
    *("882255", "999933", "44AA99", "AA4499", "117733", "CC6677", "DDCC77", "88CCEE"),
)
GREY = (0.62, 0.62, 0.62)


def color(index: int) -> np.ndarray:
    """Give the palette's colour as RGB from 0 to 1; past its end, spread the hues."""
    if index < len(_PALETTE):
        return np.array(list(bytes.fromhex(_PALETTE[index]))) / 255
    return np.array(colorsys.hsv_to_rgb(index * 0.618034 % 1, 0.55, 0.9 - index % 3 / 6))


def _own_place(name: str) -> int | None:
    if re.fullmatch("[A-P]", name):
        return ord(name) - ord("A")
    extra = re.fullmatch("M([1-9][0-9]?)", name)
    return 3 + int(extra[1]) if extra else None


def state_colors(names: Sequence[str]) -> np.ndarray:
    """Colour states, shape (n_states, 3).

    A letter keeps its colour in any order, and ``A-`` is a lighter ``A+``.
    """
    stems = [name[:-1] for name in names[::2]]
    if names and list(names) == [stem + sign for stem in stems for sign in "+-"]:
        out = np.repeat(state_colors(stems), 2, axis=0)
        out[1::2] = 0.55 + 0.45 * out[1::2]
        return out
    places: list[int | None] = []
    for name in names:
        place = _own_place(name)
        places.append(None if place in places else place)
    free = (i for i in range(2 * len(names) + 1) if i not in places)
    return np.reshape([color(next(free) if p is None else p) for p in places], (-1, 3))
