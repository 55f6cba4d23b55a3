"""Where the parts of a page lie."""

from typing import Any

import numpy as np
from qtpy.QtCore import QRectF
from qtpy.QtGui import QFontMetrics

from ._layer import Layer, Marks, Track
from ._view import View

MARGIN = 14


def gutter_width(view: View, metrics: QFontMetrics) -> int:
    """Give the width of the column of channel names."""
    longest = sorted(view.feed.names, key=len)[-8:]
    return min(max(70, *(metrics.horizontalAdvance(name) + 16 for name in longest)), 140)


class Geometry:
    """Boxes for the annotations, the traces, the tracks and the time axis."""

    def __init__(self, view: View, width: int, height: int, metrics: QFontMetrics) -> None:
        self.start, self.length, self.rows = view.start, view.length, view.rows
        self.line = line = metrics.height()
        self.left = gutter_width(view, metrics)
        self.width = max(width - self.left - MARGIN, 10)
        self.notes = self._box(2, line + 2 if len(view.feed.notes) else 2)
        self.axis = self._box(height - 2 * line - 8, 2 * line + 8)
        parts: list[tuple[Layer, Track | Marks, int]] = []
        for layer in view.layers:
            parts += [(layer, t, line + 2 if t.heights is None else 4 * line) for t in layer.tracks]
            if layer.marks is not None and layer.marks.title:
                parts.append((layer, layer.marks, line * min(len(layer.marks.key.names), 6)))
        titles, wanted = len(parts) * (line + 4), sum(size for *_, size in parts)
        squeeze = float(np.clip((0.55 * height - titles) / max(wanted, 1), 0.2, 1.0))
        top = self.axis.top() - titles - sum(round(size * squeeze) for *_, size in parts)
        self.traces = self._box(self.notes.bottom(), max(top - self.notes.bottom(), 10))
        self.tracks: list[tuple[Layer, Track | Marks, QRectF]] = []
        for layer, part, size in parts:
            self.tracks.append((layer, part, self._box(top + line + 4, round(size * squeeze))))
            top = self.tracks[-1][2].bottom()
        self.row_height = self.traces.height() / len(self.rows)
        self.row_of = {pick: i for i, row in enumerate(self.rows) for pick in row}

    def _box(self, top: float, height: float) -> QRectF:
        return QRectF(self.left, top, self.width, height)

    def x(self, position: Any) -> Any:
        """Place a position in samples. Sample i reaches from i to i + 1."""
        return self.left + (position - self.start) * (self.width / self.length)

    def span(self, start: int, stop: int, box: QRectF) -> QRectF:
        """Give the part of a box from one sample to another, at least a pixel wide."""
        left, right = self.x(np.clip([start, stop], self.start, self.start + self.length))
        return QRectF(left, box.top(), max(right - left, 1.0), box.height())

    def row(self, index: int) -> QRectF:
        return self._box(self.traces.top() + index * self.row_height, self.row_height)

    def label(self, box: QRectF) -> QRectF:
        """Give the place in the gutter beside a box."""
        return QRectF(4, box.top(), self.left - 10, box.height())

    def sample(self, x: float) -> int:
        """Find the sample under the middle of a pixel."""
        offset = int(np.floor((x + 0.5 - self.left) * self.length / self.width))
        return self.start + min(max(offset, 0), self.length - 1)
