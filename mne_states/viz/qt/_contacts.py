"""Contacts on their layout, with edges, for the inspectors."""

from html import escape
from typing import Any

import numpy as np
from qtpy.QtCore import QPointF, Signal
from qtpy.QtGui import QPainter
from qtpy.QtWidgets import QWidget

from ._drawing import draw_arrow, ink_and_paper, pen, qcolor


class ContactView(QWidget):
    """A click on a contact gives its name."""

    clicked = Signal(str)

    def __init__(self, xy: np.ndarray, names: list[str], ringed: Any = ()) -> None:
        super().__init__()
        self.xy, self.names, self.ringed = xy, names, set(ringed)
        self.colors, self.widths = np.full((len(xy), 3), 0.8), np.zeros((len(xy),) * 2)
        extent = np.ptp(xy, axis=0)
        self.setFixedHeight(int(np.clip(280 * extent[1] / (extent[0] or 1e-9), 40, 250)) + 30)
        self.setMouseTracking(True)

    def show_network(self, colors: np.ndarray, widths: np.ndarray) -> None:
        """Colour the contacts, and draw an arrow wherever the width is above 0."""
        self.colors, self.widths = colors, widths
        self.update()

    def points(self) -> np.ndarray:
        room, extent = np.array([self.width(), self.height()]), np.ptp(self.xy, axis=0).clip(1e-9)
        middle = self.xy.min(axis=0) + extent / 2
        return room / 2 + (self.xy - middle) * [1, -1] * ((room - 30) / extent).min()

    def paintEvent(self, event: Any) -> None:
        points, (ink, _) = self.points(), ink_and_paper(self)
        radius = float(np.clip(50 / len(points) ** 0.5, 3.5, 9))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for i, (point, color) in enumerate(zip(points, self.colors)):
                painter.setPen(pen(ink, 2) if i in self.ringed else pen(color))
                painter.setBrush(qcolor(color))
                painter.drawEllipse(QPointF(*point), radius, radius)
            for source, target in np.argwhere(self.widths > 0):
                way = points[target] - points[source]
                gap = way * radius / (np.linalg.norm(way) or 1)
                draw_arrow(
                    painter,
                    points[source] + gap,
                    points[target] - gap,
                    qcolor(ink, 0.7),
                    self.widths[source, target],
                )

    def _name_at(self, event: Any) -> str:
        distances = np.linalg.norm(
            self.points() - [event.position().x(), event.position().y()], axis=1
        )
        return self.names[distances.argmin()] if distances.min() < 14 else ""

    def mouseMoveEvent(self, event: Any) -> None:
        name = self._name_at(event)
        self.setToolTip(f"<span>{escape(name)}</span>" if name else "")

    def mousePressEvent(self, event: Any) -> None:
        if name := self._name_at(event):
            self.clicked.emit(name)
