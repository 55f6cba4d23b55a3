"""Small widgets for the window and the inspectors. None of them reads text as HTML."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from qtpy.QtCore import QRectF, Qt, Signal
from qtpy.QtGui import QColor, QPainter
from qtpy.QtWidgets import QLabel, QSizePolicy, QVBoxLayout, QWidget

from ._drawing import (
    ACCENT,
    CENTER,
    RIGHT,
    color_table,
    draw_pixels,
    draw_text,
    ink_and_paper,
    ink_on,
    pen,
    qcolor,
)


def note(text: str = "") -> QLabel:
    """Make a label of plain text that wraps."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setMinimumWidth(1)
    return label


def column(owner: QWidget, *parts: Any, margin: int = 8, spacing: int = 6) -> QVBoxLayout:
    """Lay widgets and layouts out from the top down."""
    layout = QVBoxLayout(owner)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        (layout.addWidget if isinstance(part, QWidget) else layout.addLayout)(part)
    return layout


class Line(QWidget):
    """One line of text that never asks for more room."""

    def __init__(self) -> None:
        super().__init__()
        self.text = ""
        self.setFixedHeight(self.fontMetrics().height() + 8)

    def set_text(self, text: str) -> None:
        self.text = text
        self.update()

    def paintEvent(self, event: Any) -> None:
        with QPainter(self) as painter:
            draw_text(
                painter,
                QRectF(self.rect()).adjusted(8, 0, -8, 0),
                self.text,
                ink_and_paper(self)[0],
            )


class TableView(QWidget):
    """A short table. Rows may have a colour, and one may be stressed."""

    clicked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.header: list[str] = []
        self.rows: list[list[str]] = []
        self.colors: Any = None
        self.stressed: int | None = None
        self.row_height = self.fontMetrics().height() + 4
        self.first_share = 0.34  # of the width, for the rows' names

    def set_rows(self, header: Sequence[str], rows: list[list[str]], colors: Any = None) -> None:
        self.header, self.rows, self.colors = list(header), rows, colors
        self.setFixedHeight(self._top() + len(rows) * self.row_height + 2)
        self.update()

    def set_frame(self, table: pd.DataFrame, colors: Any = None) -> None:
        def text(value: Any) -> str:
            return (
                ("" if np.isnan(value) else f"{value:.3g}")
                if isinstance(value, float)
                else str(value)
            )

        rows = [list(map(text, row)) for row in table.iloc[:100].itertuples()]
        self.set_rows(["", *(str(c).replace("_", " ") for c in table.columns)], rows, colors)

    def stress(self, row: int | None) -> None:
        if row != self.stressed:
            self.stressed = row
            self.update()

    def _top(self) -> int:
        return (
            self.fontMetrics().height() * max((h.count("\n") + 1 for h in self.header), default=1)
            + 4
        )

    def paint_name(self, painter: QPainter, box: QRectF, row: int) -> None:
        if self.colors is not None:
            painter.fillRect(
                QRectF(box.left(), box.top() + 2, 6, box.height() - 4), qcolor(self.colors[row])
            )
        draw_text(painter, box.adjusted(10, 0, 0, 0), self.rows[row][0], ink_and_paper(self)[0])

    def paintEvent(self, event: Any) -> None:
        ink, line = ink_and_paper(self)[0], self.fontMetrics().height()
        first = self.first_share * self.width()
        width = (self.width() - first - 4) / max(len(self.header) - 1, 1)
        with QPainter(self) as painter:
            for j, title in enumerate(self.header[1:]):
                for i, part in enumerate(title.split("\n")):
                    box = QRectF(first + j * width, i * line, width, line)
                    draw_text(painter, box, part, qcolor(ink, 0.7), RIGHT)
            for i, row in enumerate(self.rows):
                box = QRectF(0, self._top() + i * self.row_height, self.width(), self.row_height)
                if i == self.stressed:
                    painter.fillRect(box, qcolor(ink, 0.12))
                self.paint_name(painter, QRectF(0, box.top(), first, box.height()), i)
                for j, cell in enumerate(row[1:]):
                    place = QRectF(first + j * width, box.top(), width, box.height())
                    draw_text(painter, place, cell, ink, RIGHT)

    def mousePressEvent(self, event: Any) -> None:
        row = int((event.position().y() - self._top()) // self.row_height)
        if 0 <= row < len(self.rows):
            self.clicked.emit(row)


class MatrixView(QWidget):
    """A square matrix between named places, whose cells can be clicked."""

    clicked = Signal(int, int)

    def __init__(self, names: Sequence[str], signed: bool = False) -> None:
        super().__init__()
        self.names, self.signed = list(names), signed
        self.matrix = np.zeros((len(names), len(names)))
        self.starred: np.ndarray | None = None
        self.chosen: tuple[int, int] | None = None
        self.limit: float | None = None
        self._colors = color_table("RdBu_r" if signed else "Blues")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(min(60 * len(names), 220) + self.fontMetrics().height() + 4)

    def set_matrix(self, matrix: np.ndarray) -> None:
        self.matrix = matrix
        self.update()

    def cell(self, i: int, j: int) -> QRectF:
        top = self.fontMetrics().height() + 4
        size = min(self.height() - top, self.width() - 74) / len(self.names)
        return QRectF(70 + j * size, top + i * size, size, size)

    def paintEvent(self, event: Any) -> None:
        ink, line, n = ink_and_paper(self)[0], self.fontMetrics().height(), len(self.names)
        known = np.nan_to_num(self.matrix)
        level = (known / (self.limit or np.abs(known).max() or 1.0)).clip(-1, 1)
        pixels = self._colors[(255 * ((level + 1) / 2 if self.signed else level)).astype(int)]
        pixels[np.isnan(self.matrix)] = 0x20808080
        size = self.cell(0, 0).width()
        with QPainter(self) as painter:
            draw_pixels(painter, self.cell(0, 0).united(self.cell(n - 1, n - 1)), pixels)
            for i in range(0, n, int(np.ceil(0.85 * line / size))):
                draw_text(
                    painter, QRectF(0, self.cell(i, 0).top(), 66, size), self.names[i], ink, RIGHT
                )
            step = int(np.ceil(34 / size))
            for j in range(0, n - step + 1, step):
                box = QRectF(self.cell(0, j).left(), 0, size * step - 2, line)
                draw_text(painter, box, self.names[j], ink, *([CENTER] if step == 1 else []))
            for (i, j), value in np.ndenumerate(self.matrix if size > 10 else []):
                star = "*" if self.starred is not None and self.starred[i, j] else ""
                text = f"{value:.2f}{star}" if size > 38 and np.isfinite(value) else star
                if text:
                    color = ink_on(QColor(int(pixels[i, j])).getRgbF())
                    draw_text(painter, self.cell(i, j), text, color, CENTER)
            if self.chosen is not None:
                painter.setPen(pen(ACCENT, 2))
                painter.drawRect(self.cell(*self.chosen).adjusted(1, 1, -1, -1))

    def mousePressEvent(self, event: Any) -> None:
        first = self.cell(0, 0)
        offset = event.position() - first.topLeft()
        i, j = int(offset.y() // first.height()), int(offset.x() // first.width())
        if 0 <= i < len(self.names) and 0 <= j < len(self.names):
            self.clicked.emit(i, j)
