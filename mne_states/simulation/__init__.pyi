from ._microstates import (
    MicrostateTruth,
    simulate_erp,
    simulate_microstate_model,
    simulate_resting_eeg,
)

__all__ = ["MicrostateTruth", "simulate_erp", "simulate_microstate_model", "simulate_resting_eeg"]
