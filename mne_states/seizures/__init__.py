"""Seizure parsing by the HIW-spatial BP-AR-HMM (Wulsin, Fox & Litt 2013)."""
