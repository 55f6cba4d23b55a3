"""``python -m mne_states`` is the ``mne-states`` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
