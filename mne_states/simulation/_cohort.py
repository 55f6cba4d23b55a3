"""A study on disk, with a known effect."""

from os import PathLike
from pathlib import Path
from typing import Any

import mne

from ..core._checks import check_count, check_number, make_rng
from ._microstates import simulate_resting_eeg


@mne.verbose
def simulate_cohort(
    folder: str | PathLike[str],
    n_people: int = 8,
    *,
    duration: float = 30.0,
    effect: float = 0.2,
    rng: Any = None,
    verbose: Any = None,
) -> Path:
    """Write a rest and a task recording of each person, as ``S01_rest_raw.fif`` and so on.

    Parameters
    ----------
    folder : path-like
        Where to write. It is made if need be, and nothing in it is replaced.
    n_people : int
        The number of people.
    duration : float
        The length of each recording, in seconds.
    effect : float
        The share by which all states are shorter in the task.
    rng : int | numpy.random.Generator | None
        The seed.
    %(verbose)s

    Returns
    -------
    folder : Path
        The folder.

    Examples
    --------
    >>> len(list(simulate_cohort("people", 2, duration=2, rng=0).iterdir()))
    4
    """
    folder, rng, effect = (
        Path(folder).expanduser(),
        make_rng(rng),
        check_number("effect", effect, high=0.9),
    )
    folder.mkdir(parents=True, exist_ok=True)
    for person in range(check_count("n_people", n_people)):
        usual = rng.uniform(0.08, 0.11)
        for condition, length in (("rest", usual), ("task", usual * (1 - effect))):
            raw, _ = simulate_resting_eeg(duration, montage="10-20", mean_duration=length, rng=rng)
            raw.save(folder / f"S{person + 1:02}_{condition}_raw.fif", verbose=False)
    return folder
