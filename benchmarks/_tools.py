"""Timing, memory and tables."""

import multiprocessing
import os
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import mne
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("MNE_STATES_TEST_DATA", ROOT.parent / "shared" / "data"))
mne.set_log_level("error")
warnings.simplefilter("ignore")


def timed(function, repeats=3):
    """Give the least time of a few calls, and the last value."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = function()
        times.append(time.perf_counter() - start)
    return min(times), value


def _measure(function, args):
    seconds, value = timed(lambda: function(*args), 1)
    # getrusage would report the parent's peak, which a child inherits.
    status = Path("/proc/self/status").read_text()
    return seconds, int(status.split("VmHWM:")[1].split()[0]) / 1024, value


def in_process(function, *args):
    """Call in a new process; give the seconds, the peak memory in MB, and the value."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, function, args).result()


def table(title, header, rows):
    """Print a Markdown table."""
    print(f"\n### {title}\n\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        cells = [
            (f"{c:.0f}" if c >= 1e3 else f"{c:.3g}") if isinstance(c, float) else c for c in row
        ]
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def has_data(name):
    """Tell whether a part of the test data is there, and say so if it is not."""
    if not (DATA / name).exists():
        print(f"\nSkipped: {name} is not in MNE_STATES_TEST_DATA.")
    return (DATA / name).exists()


def repeated_file(raw, n_repeats, path):
    """Write a recording many times over as one unbroken FIF file."""
    short = Path(path).with_name("short_raw.fif")
    raw.save(short, overwrite=True)
    long = mne.concatenate_raws([mne.io.read_raw(short) for _ in range(n_repeats)])
    long.set_annotations(None).save(path, overwrite=True)
    return path


def share(hits):
    """Write a share of runs with its count."""
    return f"{np.mean(hits):.1%} ({np.sum(hits)} of {len(hits)})"


def run(*parts):
    """Run a module's parts: all, or those named on the command line."""
    for part in parts:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
