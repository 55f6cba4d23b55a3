"""Opening the browser from a script, a prompt or a notebook."""

from typing import TYPE_CHECKING, Any

import mne

from ._application import application, has_display, keeps_running

if TYPE_CHECKING:
    from .qt._window import StateBrowser


@mne.verbose
def browse(
    inst: Any,
    *results: Any,
    duration: float = 10.0,
    n_channels: int | None = None,
    start: float | None = None,
    theme: str = "auto",
    block: bool | None = None,
    verbose: Any = None,
) -> "StateBrowser":
    """Open a window with a recording's traces, its states and a live topomap.

    Press ``?`` in the window for the keys.

    Parameters
    ----------
    inst : Raw | Epochs | Evoked
        The recording. It need not be preloaded, and is never changed.
    *results : result
        Results that were made from it. Each adds a track and an inspector.
    duration : float
        The length of a page, in seconds.
    n_channels : int | None
        The channels on a page. None shows up to 32.
    start : float | None
        The time to open at, in seconds.
    theme : "auto" | "light" | "dark"
        The colours. ``"auto"`` follows MNE's ``MNE_BROWSER_THEME``, or else the desktop.
    block : bool | None
        Whether to wait until the window is closed. None waits in a script, and not in
        IPython, Jupyter or a Qt application.
    %(verbose)s

    Returns
    -------
    browser : StateBrowser
        The window. Its ``results`` hold any changes that were made in it.

    Examples
    --------
    >>> import mne_states as ms
    >>> raw, _ = ms.simulation.simulate_resting_eeg(20, rng=0)
    >>> browser = ms.viz.browse(raw, ms.segment_microstates(raw, rng=0), block=False)
    >>> browser.scroll_to(5.0)
    >>> browser.close()
    True
    """
    application()
    from .qt._window import StateBrowser, show_window

    browser = StateBrowser(
        inst, *results, duration=duration, n_channels=n_channels, start=start, theme=theme
    )
    if not block and not keeps_running() and block is None:
        block = has_display()
    show_window(browser, bool(block))
    return browser
