"""Colours, text and images for QPainter. Text is always drawn as plain text."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from qtpy.QtCore import QPointF, QRectF, Qt
from qtpy.QtGui import QColor, QImage, QPainter, QPalette, QPen, QPolygonF

LEFT, RIGHT, CENTER = (
    side | Qt.AlignmentFlag.AlignVCenter
    for side in (
        Qt.AlignmentFlag.AlignLeft,
        Qt.AlignmentFlag.AlignRight,
        Qt.AlignmentFlag.AlignHCenter,
    )
)
ACCENT = (0.92, 0.2, 0.28)


def qcolor(color: Any, alpha: float = 1.0) -> QColor:
    """Make a colour from RGB between 0 and 1, or from another colour."""
    out = QColor(color) if isinstance(color, QColor) else QColor.fromRgbF(*map(float, color[:3]))
    out.setAlphaF(alpha)
    return out


def pen(color: Any, width: float = 1.0, alpha: float = 1.0) -> QPen:
    """Make a solid pen."""
    return QPen(qcolor(color, alpha), width)


def ink_and_paper(widget: Any) -> tuple[QColor, QColor]:
    """Give the theme's colours of text and of the ground."""
    palette = widget.palette()
    return palette.color(QPalette.ColorRole.Text), palette.color(QPalette.ColorRole.Base)


def ink_on(color: Any) -> tuple[int, int, int]:
    """Choose black or white, to be read on a colour."""
    return (1, 1, 1) if np.dot(color[:3], [0.3, 0.59, 0.11]) < 0.55 else (0, 0, 0)


def theme_palette(dark: bool) -> QPalette:
    """Make the palette of a theme that the user chose."""
    window = QColor("#2b2d31" if dark else "#f2f3f5")
    palette = QPalette(window, window)
    palette.setColor(QPalette.ColorRole.Base, QColor("#1b1c1f" if dark else "#ffffff"))
    for role in ("Text", "WindowText", "ButtonText"):
        color = QColor("#e4e6ea" if dark else "#1b1c1f")
        for group in (QPalette.ColorGroup.Active, QPalette.ColorGroup.Inactive):
            palette.setColor(group, getattr(QPalette.ColorRole, role), color)
    return palette


def draw_text(painter: QPainter, box: QRectF, text: str, color: Any, align: Any = LEFT) -> None:
    """Write one line, cutting out its middle if it is too long for the box."""
    text = painter.fontMetrics().elidedText(
        " ".join(text.split()), Qt.TextElideMode.ElideMiddle, int(box.width()) + 1
    )
    painter.setPen(color if isinstance(color, QColor) else qcolor(color))
    painter.drawText(box, align | Qt.TextFlag.TextDontClip, text)


def draw_pixels(painter: QPainter, box: QRectF, pixels: np.ndarray) -> None:
    """Stretch an array of 0xAARRGGBB over a box."""
    pixels = np.ascontiguousarray(pixels, np.uint32)
    height, width = pixels.shape
    image = QImage(pixels.data, width, height, 4 * width, QImage.Format.Format_ARGB32)
    painter.drawImage(box, image)


def draw_columns(painter: QPainter, box: QRectF, row: np.ndarray) -> None:
    """Fill a box with columns of opaque pixels. Qt copies these faster than it stretches."""
    height = max(round(box.height() * len(row) / box.width()), 1)
    pixels = np.tile(row.astype(np.uint32), (height, 1))
    image = QImage(pixels.data, len(row), height, 4 * len(row), QImage.Format.Format_RGB32)
    painter.drawImage(box, image)


def pack(rgb: np.ndarray, alpha: Any = 1.0) -> np.ndarray:
    """Turn colours (..., 3) from 0 to 1 into 0xAARRGGBB."""
    red, green, blue = np.moveaxis(np.rint(255 * rgb).astype(np.uint32), -1, 0)
    return np.rint(255 * np.asarray(alpha)).astype(np.uint32) << 24 | red << 16 | green << 8 | blue


def draw_curve(painter: QPainter, x: np.ndarray, y: np.ndarray) -> None:
    """Draw a line, which NaN breaks."""
    whole = bool(np.isfinite(y.sum()))
    path = pg.arrayToQPath(x, y, connect="all" if whole else "finite", finiteCheck=not whole)
    painter.strokePath(path, painter.pen())


def polygon(points: Any) -> QPolygonF:
    """Make a polygon from pairs of numbers."""
    return QPolygonF([QPointF(x, y) for x, y in np.asarray(points, float).tolist()])


def draw_arrow(painter: QPainter, tail: Any, tip: Any, color: Any, width: float = 1.5) -> None:
    """Draw an arrow between two points."""
    tail, tip = np.asarray(tail, float), np.asarray(tip, float)
    along = (tip - tail) / (np.linalg.norm(tip - tail) or 1.0) * (5 + 1.5 * width)
    across = 0.4 * along[::-1] * [1, -1]
    painter.setPen(QPen(color, width))
    painter.drawLine(QPointF(*tail), QPointF(*(tip - 0.8 * along)))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(color)
    painter.drawPolygon(polygon([tip, tip - along + across, tip - along - across]))
    painter.setBrush(Qt.BrushStyle.NoBrush)


def color_table(name: str) -> np.ndarray:
    """Give one of matplotlib's colour maps as 256 packed colours."""
    from matplotlib import colormaps

    return pack(colormaps[name](np.arange(256))[:, :3])
