"""Directional networks (Li, Wang, Tanabe, Sun, Yan, Quigg & Zhang 2021)."""
