"""The whole recording in one bar, and the legend."""

from typing import Any

import numpy as np
from qtpy.QtCore import QRectF, Qt
from qtpy.QtGui import QPainter
from qtpy.QtWidgets import QWidget

from ._drawing import ACCENT, LEFT, RIGHT, draw_pixels, draw_text, ink_and_paper, pack, pen, qcolor
from ._geometry import MARGIN, gutter_width
from ._layer import Key
from ._shares import shares_of, stacked
from ._view import View


class Overview(QWidget):
    """Each state's share over time, with the page marked. A click or a drag goes there."""

    def __init__(self, view: View) -> None:
        super().__init__()
        self.view = view
        self._pixels: np.ndarray | None = None
        self.setFixedHeight(3 * self.fontMetrics().height() + 8)
        view.layers_changed.connect(self._invalidate)
        view.page_changed.connect(self._repaint)

    def bar(self) -> QRectF:
        left = gutter_width(self.view, self.fontMetrics())
        height = 2 * self.fontMetrics().height()
        return QRectF(left, 4, max(self.width() - left - MARGIN, 10), height)

    def _repaint(self) -> None:
        self.update()

    def _invalidate(self) -> None:
        self._pixels = None
        self.update()

    def resizeEvent(self, event: Any) -> None:
        self._pixels = None

    def _image(self, n_bins: int, height: int) -> np.ndarray:
        layer, n_samples = self.view.active, self.view.reader.n_samples
        image = np.zeros((height, n_bins), np.uint32)
        if layer is not None and layer.marks is not None and layer.marks.title:
            marks, key = layer.marks, layer.marks.key
            counts = np.zeros((len(key.names), n_bins))
            np.add.at(counts, (marks.codes, marks.samples * n_bins // n_samples), 1)
            image = stacked(
                counts * key.shown[:, None] / max(counts.sum(axis=0).max(), 1), key, height
            )
        elif layer is not None and layer.tracks:
            track = layer.tracks[0]
            image = stacked(
                shares_of(track.states, track.key, 0, n_samples, n_bins), track.key, height
            )
        for start, stop in np.unique(self.view.feed.bad_spans * n_bins // n_samples, axis=0):
            image[:4, start : stop + 1] = pack(np.array(ACCENT))
        return image

    def paintEvent(self, event: Any) -> None:
        view, bar, (ink, paper) = self.view, self.bar(), ink_and_paper(self)
        if self._pixels is None:
            self._pixels = self._image(max(int(bar.width()) // 6, 1), int(bar.height()))
        scale, n_samples = bar.width() / view.reader.n_samples, view.reader.n_samples
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), paper)
            painter.fillRect(bar, qcolor(ink, 0.08))
            draw_pixels(painter, bar, self._pixels)
            page = QRectF(
                bar.left() + view.start * scale, 2, max(view.length * scale, 3), bar.height() + 4
            )
            painter.setPen(pen(ink, 2))
            painter.drawRect(page)
            draw_text(painter, QRectF(0, 4, bar.left() - 6, bar.height()), "Overview", ink, RIGHT)
            under = QRectF(bar.left(), bar.bottom() + 3, bar.width(), self.fontMetrics().height())
            for sample, side in ((0, LEFT), (n_samples, RIGHT)):
                draw_text(painter, under, f"{round(view.time_of(sample), 2):g} s", ink, side)

    def mousePressEvent(self, event: Any) -> None:
        bar, view = self.bar(), self.view
        middle = (event.position().x() - bar.left()) / bar.width() * view.reader.n_samples
        view.set_page(middle - view.length / 2)

    def mouseMoveEvent(self, event: Any) -> None:
        self.mousePressEvent(event)


class Legend(QWidget):
    """The active result's states. A click hides or shows one; a right click finds it."""

    _MOST_LINES = 3

    def __init__(self, view: View) -> None:
        super().__init__()
        self.view = view
        self.chips: list[tuple[QRectF, Key | None, int, str]] = []
        self.setToolTip("Click to hide or show a state; right-click to go to its next segment.")
        view.layers_changed.connect(self._arrange)

    def resizeEvent(self, event: Any) -> None:
        self._arrange()

    def _arrange(self) -> None:
        metrics, keys = self.fontMetrics(), self.view.active.keys if self.view.active else []
        left, line = gutter_width(self.view, metrics), metrics.height() + 4
        entries: list[tuple[Key | None, int, str]] = []
        for key in keys:
            entries += [(None, 0, key.title + ":")] if key.title else []
            entries += [(key, k, name) for k, name in enumerate(key.names)]
        self.chips, x, row = [], left, 0
        for i, (own, k, name) in enumerate(entries):
            width = min(metrics.horizontalAdvance(name), 150) + (30 if own else 10)
            last = row == self._MOST_LINES - 1
            if x > left and x + width > self.width() - (80 if last else 0):
                if last:
                    self.chips.append(
                        (QRectF(x, row * line, 80, line), None, 0, f"+ {len(entries) - i} more")
                    )
                    break
                x, row = left, row + 1
            self.chips.append((QRectF(x, row * line, width, line), own, k, name))
            x += width
        self.setFixedHeight((row + 1) * line + 2 if entries else 1)
        self.update()

    def paintEvent(self, event: Any) -> None:
        ink, paper = ink_and_paper(self)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), paper)
            for box, key, k, name in self.chips:
                hidden = key is not None and k in key.hidden
                if key is not None:
                    swatch = QRectF(box.left(), box.center().y() - 6, 12, 12)
                    painter.fillRect(swatch, qcolor(key.colors[k], 0.15 if hidden else 1.0))
                    box = box.adjusted(17, 0, -10, 0)
                draw_text(painter, box, name, qcolor(ink, 0.4 if hidden else 1.0))

    def mousePressEvent(self, event: Any) -> None:
        for box, key, k, _ in self.chips:
            if key is None or not box.contains(event.position()):
                continue
            if event.button() == Qt.MouseButton.LeftButton:
                key.hidden ^= {k}
                return self.view.refresh()
            if self.view.active is not None and key is self.view.active.keys[0]:
                return self.view.step_segment(1, k)
