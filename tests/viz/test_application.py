"""Qt aborts a process that it cannot start in, so each case gets its own."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="X11's settings")
START = """
from mne_states.viz._application import application
try:
    application()
except (ImportError, RuntimeError) as error:
    print(error)
"""


def message(code="", **settings):
    env = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and "QT_QPA" not in k}
    return subprocess.check_output(
        [sys.executable, "-c", code + START], env=env | settings, text=True
    )


def test_no_binding():
    code = "import sys; sys.modules.update(PySide6=None, PyQt6=None, PyQt5=None, PySide2=None)"
    assert "pip install PySide6-Essentials" in message(code)


def test_no_display(qtbot):
    assert "no display" in message()


def test_platform_that_cannot_start(qtbot):
    assert "apt install" in message(QT_QPA_PLATFORM="absent")


def test_missing_system_library(tmp_path):
    for binding in ("PySide6", "PyQt6"):
        (tmp_path / binding).mkdir()
        (tmp_path / binding / "__init__.py").write_text("raise ImportError('libEGL.so.1: no file')")
    said = message(PYTHONPATH=str(tmp_path))
    assert "libEGL.so.1" in said and "apt install" in said
