"""Painting the tracks, the marks and the time axis of a page."""

import numpy as np
from qtpy.QtCore import QLineF, QPointF, QRectF
from qtpy.QtGui import QColor, QPainter

from .._numbers import round_down
from ._drawing import (
    CENTER,
    RIGHT,
    draw_arrow,
    draw_curve,
    draw_pixels,
    draw_text,
    ink_on,
    pack,
    pen,
    qcolor,
)
from ._geometry import Geometry
from ._layer import Marks, Track
from ._shares import columns, shares_of, stacked
from ._view import View

_MOST_MARKS = 600  # on the traces; the raster shows any number


def paint_tracks(painter: QPainter, view: View, geo: Geometry, ink: QColor, pixels: int) -> None:
    """Paint each result's tracks under their titles."""
    for layer, part, box in geo.tracks:
        title = QRectF(box.left(), box.top() - geo.line - 2, box.width(), geo.line)
        draw_text(painter, title, part.title, qcolor(ink, 1.0 if layer is view.active else 0.6))
        painter.fillRect(box, qcolor(ink, 0.04))
        if isinstance(part, Marks):
            _paint_raster(painter, view, geo, part, box, ink)
        elif part.heights is None:
            _paint_bar(painter, view, geo, part, box, pixels)
        else:
            _paint_filled(painter, view, geo, part, box, ink, pixels)


def _paint_bar(
    painter: QPainter, view: View, geo: Geometry, track: Track, box: QRectF, pixels: int
) -> None:
    states, key = track.on_page, track.key
    shares = shares_of(states, key, view.start, view.stop, pixels)
    draw_pixels(painter, box, stacked(shares, key, int(box.height())))
    which = states._between(view.start, view.stop)
    starts, stops, codes = states._starts[which], states._stops[which], states._codes[which]
    wide = ((stops - starts) * geo.width > 24 * view.length) & key.shown[codes]
    for start, stop, k in zip(starts[wide], stops[wide], codes[wide]):
        place, name = geo.span(start, stop, box), key.names[k]
        fits = painter.fontMetrics().horizontalAdvance(name) + 6 < place.width()
        if fits and box.height() >= geo.line:
            draw_text(painter, place, name, ink_on(key.colors[k]), CENTER)


def _paint_filled(
    painter: QPainter,
    view: View,
    geo: Geometry,
    track: Track,
    box: QRectF,
    ink: QColor,
    pixels: int,
) -> None:
    assert track.heights is not None
    edges, _ = columns(view.start, view.stop, pixels)
    heights = np.fmax.reduceat(track.heights[view.start : view.stop], edges[:-1] - view.start)
    x = np.linspace(box.left(), box.right(), 2 * pixels + 1)[1::2]
    heights = np.interp(x, geo.x((edges[:-1] + edges[1:]) / 2), heights)
    top = float(np.nan_to_num(heights).max()) or 1.0
    shares = shares_of(track.on_page, track.key, view.start, view.stop, pixels)
    n_rows = round(box.height() * pixels / geo.width)
    draw_pixels(painter, box, stacked(shares, track.key, n_rows, np.nan_to_num(heights) / top))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen(ink, 0, 0.6))
    draw_curve(painter, x, box.bottom() - heights / top * box.height())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    label = geo.label(box)
    label.setHeight(geo.line)
    draw_text(
        painter, label, f"{float(f'{top * track.unit[1]:.2g}'):g} {track.unit[0]}", ink, RIGHT
    )
    if box.height() > 2 * geo.line:
        label.moveBottom(box.bottom())
        draw_text(painter, label, "0", ink, RIGHT)


def _visible(view: View, marks: Marks) -> np.ndarray:
    which = np.arange(*np.searchsorted(marks.samples, [view.start, view.stop]))
    return which[marks.key.shown[marks.codes[which]]]


def _paint_arrows(
    painter: QPainter, geo: Geometry, marks: Marks, which: np.ndarray, y: np.ndarray, ink: QColor
) -> None:
    """Join marks whose kinds lie at the heights ``y``; NaN is out of sight."""
    if not 0 < len(which) <= _MOST_MARKS:
        return
    first, last = np.searchsorted(marks.arrows[:, 0], [which[0], which[-1] + 1])
    for pair in marks.arrows[first:last]:
        ends = np.c_[geo.x(marks.samples[pair] + 0.5), y[marks.codes[pair]]]
        if np.isfinite(ends).all() and np.isin(pair, which).all():
            draw_arrow(painter, ends[0], ends[1], qcolor(ink, 0.85), 1.2)


def _paint_raster(
    painter: QPainter, view: View, geo: Geometry, marks: Marks, box: QRectF, ink: QColor
) -> None:
    which, n_kinds = _visible(view, marks), len(marks.key.names)
    if not n_kinds:
        return
    codes, n_columns = marks.codes[which], geo.width // 2
    image = np.zeros((n_kinds, n_columns), np.uint32)
    column = (2 * (marks.samples[which] - view.start) + 1) * n_columns // (2 * view.length)
    image[codes, column] = pack(marks.key.colors)[codes]
    draw_pixels(painter, box, image)
    height = box.height() / n_kinds
    for k, name in enumerate(marks.key.names if height >= 0.8 * geo.line else []):
        row = QRectF(0, box.top() + k * height, 1, height)
        draw_text(painter, geo.label(row), name, ink, RIGHT)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    _paint_arrows(painter, geo, marks, which, box.top() + (np.arange(n_kinds) + 0.5) * height, ink)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def paint_marks(painter: QPainter, view: View, geo: Geometry, marks: Marks, ink: QColor) -> None:
    """Put marks on their channels' traces, and join them with their arrows."""
    which = _visible(view, marks)
    if len(which) > _MOST_MARKS:
        return
    rows = [
        list(dict.fromkeys(geo.row_of[p] for p in map(view.feed.find, names) if p in geo.row_of))
        for names in marks.channels
    ]
    radius = min(max(0.3 * geo.row_height, 3.0), 6.0)
    for i in which:
        x, color = geo.x(marks.samples[i] + 0.5), marks.key.colors[marks.codes[i]]
        painter.setPen(pen(color, 2.0 if marks.title else 1.0))
        for box in [geo.row(row) for row in rows[marks.codes[i]]]:
            if marks.title:
                painter.drawEllipse(QPointF(x, box.center().y()), radius, radius)
            else:
                painter.drawLine(QLineF(x, box.bottom() - 2 * radius, x, box.bottom()))
        if not marks.channels[marks.codes[i]]:
            painter.drawLine(QLineF(x, geo.traces.top(), x, geo.traces.bottom()))
    y = np.array([geo.row(own[0]).center().y() if own else np.nan for own in rows])
    if not view.butterfly:
        _paint_arrows(painter, geo, marks, which, y, ink)


def ticks(first: float, last: float, most: float) -> list[tuple[float, str]]:
    """Choose round times between two, with their labels."""
    step = round_down(2.5 * max(last - first, 1e-9) / max(most, 1))
    digits = max(0, -int(np.floor(np.log10(step) + 1e-9)))
    times = np.arange(np.ceil(first / step - 1e-9), np.floor(last / step + 1e-9) + 1) * step
    return [(t, f"{t + 0.0:.{digits}f}") for t in times.tolist()]


def paint_axis(painter: QPainter, view: View, geo: Geometry, ink: QColor) -> None:
    """Paint the time axis; for Epochs, their borders and numbers too."""
    reader, axis, top = view.reader, geo.axis, geo.axis.top()
    painter.setPen(pen(ink, alpha=0.5))
    painter.drawLine(QLineF(axis.left(), top, axis.right(), top))
    under = QRectF(axis.left(), top + geo.line + 5, axis.width(), geo.line)
    epochs = range(view.start // reader.n_times, (view.stop - 1) // reader.n_times + 1)
    size = geo.width * reader.n_times / view.length
    names = {code: name for name, code in getattr(reader.inst, "event_id", {}).items()}
    free = -np.inf
    for epoch in epochs[:: int(np.ceil(40 / size))]:
        origin = epoch * reader.n_times
        span = np.clip([view.start - origin, view.stop - origin - 1], 0, reader.n_times - 1)
        room = geo.width * (span[1] - span[0]) / view.length
        first, last = reader.tmin + span / reader.sfreq
        marks = ticks(first, last, room / 70)
        for time, text in marks if size > 60 else []:
            x = geo.x(origin + (time - reader.tmin) * reader.sfreq + 0.5)
            half = painter.fontMetrics().horizontalAdvance(text) / 2 + 4
            if x - half > free and x + half < axis.right() + 16:
                draw_text(painter, QRectF(x - 50, top + 4, 100, geo.line), text, ink, CENTER)
                painter.drawLine(QLineF(x, top, x, top + 4))
                free = x + half
        if reader.n_epochs:
            box = geo.span(
                origin, origin + max(reader.n_times, 40 * view.length // geo.width), under
            )
            name = f"{epoch}: {names.get(reader.inst.events[epoch, 2], '')}"
            if box.width() > 30:
                draw_text(painter, box, name if box.width() > 70 else str(epoch), ink, CENTER)
            if origin > view.start and size > 8:
                painter.setPen(pen(ink, 1.0, 0.8))
                painter.drawLine(QLineF(box.left(), geo.traces.top(), box.left(), top))
    if reader.n_epochs:
        draw_text(painter, geo.label(under), "Epoch", ink, RIGHT)
        draw_text(painter, geo.label(under).translated(-8, -geo.line - 1), "Time (s)", ink, RIGHT)
    else:
        draw_text(painter, under, "Time (s)", ink, CENTER)
