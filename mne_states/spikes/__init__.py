"""Spike propagation (Ossadtchi, Mosher, Sutherling, Greenblatt & Leahy 2005)."""
