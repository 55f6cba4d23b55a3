"""Microstates, after Pascual-Marqui, Michel & Lehmann (1995)."""
