"""Graphlet Screening: find the few variables that matter in a large linear regression."""

__version__ = "0.1.0"
