"""What a new user waits for."""

import os
import subprocess
import sys
import tempfile

from ._tools import run, table, timed


def startup():
    with tempfile.TemporaryDirectory() as folder:

        def python(*args):
            env = {**os.environ, "NUMBA_CACHE_DIR": folder}
            return lambda: subprocess.run(
                [sys.executable, *args], env=env, check=True, capture_output=True
            )

        demo = python("-m", "mne_states", "demo", "--out", folder)
        rows = [
            [
                "`import mne_states`, with Python's start",
                timed(python("-c", "import mne_states"))[0],
            ],
            ["First `mne-states demo`, which compiles", timed(demo, 1)[0]],
            ["Later `mne-states demo`", timed(demo, 1)[0]],
        ]
    table("Starting", ["Step", "Time (s)"], rows)


if __name__ == "__main__":
    run(startup)
