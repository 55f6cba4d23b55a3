"""Places joined by arrows, in matplotlib."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch

from ..core._scalp import HEAD_RADIUS
from ._style import plain


def ring(n: int) -> np.ndarray:
    """Place nodes on a circle, clockwise from the top."""
    angles = np.linspace(0, 2 * np.pi, n, endpoint=False)
    return np.c_[np.sin(angles), np.cos(angles)]


def frame(ax: Axes, xy: np.ndarray, head: bool = False, margin: float = 0.14) -> None:
    """Fit an axes without ticks around points, with the outline of a head if asked."""
    if head:
        ax.add_patch(Circle((0, 0), HEAD_RADIUS, fill=False, color="0.5"))
        ax.plot(*np.array([[-0.15, 0, 0.15], [0.99, 1.12, 0.99]]) * HEAD_RADIUS, color="0.5", lw=1)
        xy = np.r_[xy, ring(4) * HEAD_RADIUS]
    pad = margin * (np.ptp(xy, axis=0).max() or 1.0)
    low, high = xy.min(axis=0) - pad, xy.max(axis=0) + pad
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()


def draw_arrows(
    ax: Axes, xy: np.ndarray, widths: np.ndarray, color: Any = "0.15", gap: float = 11
) -> None:
    """Draw an arrow from row to column wherever the width is above 0."""
    for source, target in np.argwhere(widths > 0):
        width = widths[source, target]
        ax.add_patch(
            FancyArrowPatch(
                xy[source],
                xy[target],
                arrowstyle="-|>",
                connectionstyle="arc3,rad=0.15",
                mutation_scale=6 + 3 * width,
                lw=width,
                color=color,
                shrinkA=gap,
                shrinkB=gap,
                zorder=4,
            )
        )


def name_nodes(ax: Axes, xy: np.ndarray, names: Sequence[str], offset: float = 12) -> None:
    """Write names on the side of their nodes that faces away from the middle."""
    for point, name in zip(xy, names):
        up = point[1] >= xy[:, 1].mean()
        place = {"textcoords": "offset points", "ha": "center", "va": "bottom" if up else "top"}
        ax.annotate(
            plain(name, 16),
            point,
            (0, offset if up else -offset),
            size=9 if len(xy) < 13 else 7,
            **place,
        )
