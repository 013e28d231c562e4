"""Noise that is not normal, and picks that rest on a few rows."""
