"""What keys and the toolbar do."""

import time
from typing import Any

from qtpy.QtCore import QObject, Qt, QTimer, Signal

from ._view import View

HELP = [
    ("Left, Right", "a quarter of a page back or on; with Shift, a whole page"),
    ("Up, Down", "other channels"),
    ("Page Up, Page Down", "more or fewer channels"),
    ("Home, End", "a shorter or longer page"),
    ("+, -", "gain"),
    ("b", "butterfly"),
    ("f", "the result's band on or off"),
    ("n, p", "the next or the previous segment"),
    ("1 to 9", "the next segment of that state"),
    (", and .", "the cursor one sample back or on"),
    ("Space", "play or pause; [ and ] change the speed"),
    ("Esc", "free the cursor, and drop the span"),
    ("?", "this help"),
    ("Wheel", "channels; with Shift, time; with Ctrl, zoom"),
    ("Click", "pin the cursor; on a track, let that result tint the traces"),
    ("Drag", "on the traces, average a span; below them, move in time"),
]
_KEYS = {
    **{"Left": "back", "Right": "on", "Up": "up", "Down": "down", "Home": "closer"},
    **{"End": "farther", "PageUp": "more", "PageDown": "fewer", "Plus": "larger"},
    **{"Equal": "larger", "Minus": "smaller", "B": "butterfly", "F": "filter", "N": "next"},
    **{"P": "previous", "Comma": "earlier", "Period": "later", "Space": "play"},
    **{"BracketLeft": "slower", "BracketRight": "faster", "Escape": "free", "Question": "help"},
    **{str(k + 1): f"state {k}" for k in range(9)},
}
KEYS = {int(getattr(Qt.Key, f"Key_{key}")): command for key, command in _KEYS.items()}
BUTTONS = [
    ("«", "page back", "A page back (Shift+Left)"),
    ("»", "page on", "A page on (Shift+Right)"),
    ("Zoom in", "closer", "A shorter page (Home)"),
    ("Zoom out", "farther", "A longer page (End)"),
    ("Gain +", "larger", "Larger traces (+)"),
    ("Gain \N{MINUS SIGN}", "smaller", "Smaller traces (-)"),
    ("Butterfly", "butterfly", "Overlay the channels (b)"),
    ("Band", "filter", "Show the traces through the result's band (f)"),
    ("Previous", "previous", "The previous segment (p)"),
    ("Next", "next", "The next segment (n)"),
    ("Play", "play", "Run the topomap as a film (Space)"),
    ("Export…", "export", "Save the view as PNG or SVG"),
    ("Help", "help", "The keys (?)"),
]


class Player(QObject):
    """Moves the cursor on by itself."""

    toggled = Signal()

    def __init__(self, view: View) -> None:
        super().__init__()
        self.view, self.speed = view, 0.1  # seconds of data per second
        self._since = self._owed = 0.0
        self.timer = QTimer(self, interval=33)
        self.timer.timeout.connect(self._advance)

    def toggle(self) -> None:
        if self.timer.isActive():
            self.timer.stop()
        else:
            ended = self.view.cursor >= self.view.reader.n_samples - 1
            self.view.go_to(0 if ended else self.view.cursor)
            self._since = time.monotonic()
            self.timer.start()
        self.toggled.emit()

    def _advance(self) -> None:
        view, now = self.view, time.monotonic()
        steps, self._owed = divmod(
            self._owed + (now - self._since) * self.speed * view.reader.sfreq, 1
        )
        self._since = now
        view.go_to(view.cursor + int(steps))
        if view.cursor >= view.reader.n_samples - 1:
            self.toggle()


def perform(command: str, view: View, player: Player) -> None:
    """Carry out a command that only changes the view."""
    page = view.length
    if view.reader.n_epochs and page >= view.reader.n_times:  # move by whole epochs
        quarter = view.reader.n_times * max(page // view.reader.n_times // 4, 1)
    else:
        quarter = max(page // 4, 1)
    if command.startswith("state "):
        return view.step_segment(1, int(command[-1]))
    if command in ("slower", "faster"):
        player.speed = min(max(player.speed * (2 if command == "faster" else 0.5), 1e-3), 100)
        return
    if command == "free":
        view.pinned, view.found = False, None
    calls: dict[str, tuple[Any, ...]] = {
        "back": (view.set_page, view.start - quarter),
        "on": (view.set_page, view.start + quarter),
        "page back": (view.set_page, view.start - page),
        "page on": (view.set_page, view.start + page),
        "up": (view.set_rows, view.first_row - view.n_rows),
        "down": (view.set_rows, view.first_row + view.n_rows),
        "more": (view.set_rows, view.first_row, view.n_rows + max(view.n_rows // 5, 1)),
        "fewer": (view.set_rows, view.first_row, view.n_rows - max(view.n_rows // 6, 1)),
        "closer": (view.zoom, 0.8, view.cursor if view.pinned else None),
        "farther": (view.zoom, 1.25, view.cursor if view.pinned else None),
        "larger": (view.amplify, 1.25),
        "smaller": (view.amplify, 0.8),
        "butterfly": (view.toggle_butterfly,),
        "filter": (view.toggle_filter,),
        "next": (view.step_segment, 1),
        "previous": (view.step_segment, -1),
        "later": (view.go_to, view.cursor + 1),
        "earlier": (view.go_to, view.cursor - 1),
        "play": (player.toggle,),
        "free": (view.select, None),
    }
    function, *arguments = calls[command]
    function(*arguments)
