"""What all methods share. Private: import public names from ``mne_states``."""
