"""Finding recordings on disk, and reading whatever MNE can."""

import warnings
from pathlib import Path
from typing import Any

import mne

from ..core._checks import warn

# One suffix per recording: BrainVision's .eeg and EEGLAB's .fdt are companions.
_SUFFIXES = (
    *(".edf", ".bdf", ".gdf", ".vhdr", ".ahdr", ".set", ".fif", ".fif.gz", ".cnt", ".cdt"),
    *(".mff", ".ds", ".con", ".sqd", ".nxe", ".lay", ".nedf", ".mefd", ".ns3", ".ns5"),
)


def is_recording(path: Path) -> bool:
    """Tell by its name whether a path is a recording."""
    return path.name.lower().endswith(_SUFFIXES) and not path.name.startswith(".")


def stem(path: Path) -> str:
    """Give a file's name without its suffixes."""
    return Path(path.name.removesuffix(".gz")).stem


def find_recordings(folder: Path) -> list[Path]:
    """List the recordings in a folder and below it."""
    found = []
    for path in sorted(folder.iterdir()):
        if is_recording(path):
            found.append(path)
        elif path.is_dir() and not path.name.startswith(".") and not path.is_symlink():
            found += find_recordings(path)
    return found


def read_recording(path: Path) -> Any:
    """Read a Raw (not preloaded), Epochs, or a list of Evoked."""
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}.")
    _check_edf_length(path)
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            inst = _read(path)
        except (ImportError, PermissionError):
            raise
        except Exception as error:  # each of MNE's readers fails in its own way
            reason = " ".join(str(error).split()) or type(error).__name__
            raise ValueError(
                f"MNE cannot read {path.name}. It may be truncated, damaged or not a "
                f"recording ({reason[:300]})."
            ) from error
    for message in dict.fromkeys(str(w.message) for w in caught if w.category is RuntimeWarning):
        if message.startswith("Invalid tag"):
            raise ValueError(f"{path.name} is truncated: it ends in the middle of its data.")
        if "naming conventions" not in message:
            warn(message)
    return inst


def _read(path: Path) -> Any:
    name = path.name.lower()
    if name.endswith((".fif", ".fif.gz")):
        kind = mne.what(path)
        if kind == "evoked":
            return mne.read_evokeds(path)
        if kind == "epochs":
            return mne.read_epochs(path)
    try:
        return mne.io.read_raw(path)
    except TypeError:
        if name.endswith(".set"):  # EEGLAB keeps epochs under the same suffix
            return mne.read_epochs_eeglab(path)
        raise


def _check_edf_length(path: Path) -> None:
    """Refuse an EDF or BDF that is shorter than its header says; MNE only warns."""
    width = {".edf": 2, ".bdf": 3}.get(path.suffix.lower())
    if width is None or not path.is_file():
        return
    with path.open("rb") as file:
        header = file.read(256)
        try:
            n_records, n_signals = int(header[236:244]), int(header[252:256])
            file.seek(256 + 216 * n_signals)
            per_record = width * sum(int(file.read(8)) for _ in range(n_signals))
        except (ValueError, OSError):
            return  # MNE names what is wrong with the header
    held = (path.stat().st_size - 256 * (n_signals + 1)) // max(per_record, 1)
    if held < n_records:
        raise ValueError(
            f"{path.name} is truncated: its header promises {n_records} records, and it "
            f"holds {max(held, 0)}. Copy it again, or read it in a script to use the rest."
        )
