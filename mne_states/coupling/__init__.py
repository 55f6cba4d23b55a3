"""Instantaneous coupling states (McAssey, Hsieh & Smith 2010)."""
