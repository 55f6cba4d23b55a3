"""``mne-states microstates``."""

import inspect
import re
from pathlib import Path
from typing import Any

import mne

from ..core._checks import listing
from ..core._files import read_result
from ..core._result import Result
from ..core._text import describe_band, shorten
from ..microstates._maps import MicrostateMaps
from ..microstates._segment import segment_microstates
from ..microstates._select import select_n_microstates
from ..simulation._microstates import simulate_resting_eeg

DEFAULT_BAND = (2.0, 20.0)


def simulate() -> tuple[Any, dict[str, Any]]:
    """Give the demo's recording and options."""
    return simulate_resting_eeg(60, rng=0)[0], {}


def run(inst: Any, options: dict[str, Any]) -> dict[str, Result]:
    """Segment a recording, or the conditions of an evoked file."""
    evoked, results = isinstance(inst, list), {}
    if isinstance(options.get("maps"), Path):
        options["maps"] = _read_maps(options["maps"])
        if options["maps"].parameters.get("band"):
            options.setdefault("band", options["maps"].parameters["band"])
    if isinstance(inst, mne.io.BaseRaw) and "band" not in options:
        options["band"] = DEFAULT_BAND
        print(f"  Band-passing to {describe_band(DEFAULT_BAND)}; --band changes that.")
    if evoked:
        options["conditions"] = choose_conditions(inst, options.get("conditions"))
    if counts := options.pop("n_states", None):
        if "maps" in options:
            raise ValueError("Give either --maps or --n-states.")
        options["maps"] = counts[0]
        if len(counts) > 1:
            shared = inspect.signature(select_n_microstates).parameters.keys() & options
            selection = select_n_microstates(inst, counts, **{k: options[k] for k in shared})
            results["selection"], options["maps"] = selection, selection.best
    options.setdefault("split_half", not evoked)
    found = segment_microstates(inst, **options)
    if not evoked or len(found) == 1:
        return {"": found[0] if evoked else found, **results}
    return {**{str(i): result for i, result in enumerate(found)}, **results}


def _read_maps(path: Path) -> MicrostateMaps:
    result = read_result(path)
    maps = getattr(result, "maps", result)
    if not isinstance(maps, MicrostateMaps):
        raise ValueError(f"--maps: {path} holds a {type(result).__name__}, not one set of maps.")
    return maps


def is_difference(evoked: mne.Evoked) -> bool:
    """Tell by its comment whether ``mne.combine_evoked`` made this by subtraction."""
    return bool(re.search(r"\S - \S|^-\S", evoked.comment or ""))


def choose_conditions(evokeds: list[mne.Evoked], words: list[str] | None) -> Any:
    """Turn ``--conditions`` into the argument; by default leave out difference waves."""
    comments = [str(evoked.comment) for evoked in evokeds]
    if words is None:
        kept = [i for i, evoked in enumerate(evokeds) if not is_difference(evoked)]
        if len(kept) < 2 or len(kept) == len(evokeds):
            return None
        lost = [shorten(c, 40) for i, c in enumerate(comments) if i not in kept]
        print(f"  Leaving out the difference wave {listing(lost)}; --conditions changes that.")
        return kept
    names, keys = [], []
    for word in words:
        name, _, which = ("", "", word) if word in comments else word.rpartition("=")
        key = int(which) if which.isdigit() and which not in comments else which
        known = comments[key] if isinstance(key, int) and key < len(comments) else which
        names.append(name or known)
        keys.append(key)
    return dict(zip(names, keys)) if len(set(names)) == len(names) else keys
