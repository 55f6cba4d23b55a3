"""Starting Qt without ever aborting Python, and knowing when to wait for a window."""

import os
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any

_NAME = "mne-states"
_LIBRARIES = (
    "On Debian or Ubuntu, run: apt install libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 "
    "libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"
)
_started: list[Any] = []  # an application dies with its last reference


def has_display() -> bool:
    """Tell whether a person could see a window."""
    if os.environ.get("QT_QPA_PLATFORM", "").startswith(("offscreen", "minimal")):
        return False
    on_x = bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    return on_x or sys.platform in ("win32", "darwin")


def require_qt() -> None:
    """Import a Qt binding, or say what to install."""
    try:
        from qtpy import QtWidgets  # noqa: F401
    except ImportError as error:
        # qtpy calls a binding absent if its core lacks a library, so ask the bindings too.
        for binding in filter(find_spec, ("PySide6", "PyQt6")):
            try:
                import_module(f"{binding}.QtWidgets")
            except ImportError as cause:
                raise ImportError(f"Qt lacks a system library ({cause}). {_LIBRARIES}") from cause
        raise ImportError(
            f"The browser needs a Qt binding ({error}). Run: pip install PySide6-Essentials"
        ) from error


def application() -> Any:
    """Give the Qt application, starting one if there is none."""
    require_qt()
    import qtpy
    from qtpy.QtWidgets import QApplication

    if QApplication.instance() is None:
        if not has_display() and not os.environ.get("QT_QPA_PLATFORM"):
            raise RuntimeError(
                "There is no display for the browser. Connect with ssh -X, or install xvfb "
                "and use xvfb-run. result.plot() and make_report need no display."
            )
        if sys.platform not in ("win32", "darwin") or os.environ.get("QT_QPA_PLATFORM"):
            _try_elsewhere(qtpy.API_NAME)
        _started.append(QApplication([_NAME]))
        _started[0].setApplicationName(_NAME)
    return QApplication.instance()


def _try_elsewhere(binding: str) -> None:
    """Start Qt in another process first, since it aborts the one in which it fails."""
    code = (
        f"import os, sys; from {binding} import QtCore, QtGui\n"
        "def report(kind, _, text):\n"
        "    print(text, file=sys.stderr, flush=True)\n"
        "    if kind == QtCore.QtMsgType.QtFatalMsg: os._exit(1)\n"
        "QtCore.qInstallMessageHandler(report); QtGui.QGuiApplication([]); os._exit(0)"
    )
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    trial = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=env)
    if trial.returncode:
        reason = " ".join(trial.stderr.split())[:300]
        raise RuntimeError(
            f"Qt cannot open a window ({reason}). Check that the display "
            f"{os.environ.get('DISPLAY', '')!r} is running, and that Qt's system libraries "
            f"are installed. {_LIBRARIES}"
        )


def keeps_running() -> bool:
    """Tell whether something else will serve a window; ask IPython to, if it is there."""
    import qtpy
    from qtpy.QtCore import QThread

    app = application()
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None:
        try:
            if not str(getattr(shell, "active_eventloop", "")).startswith("qt"):
                shell.enable_gui("qt")
        except Exception:  # each kind of shell refuses in its own way
            return False
        return True
    if hasattr(sys, "ps1") and qtpy.API_NAME.startswith("PyQt"):  # it hooks the prompt
        return True
    # An application that the caller made is the caller's to run.
    foreign = app.applicationName() not in (_NAME, "matplotlib")
    return foreign or QThread.currentThread().loopLevel() > 0
