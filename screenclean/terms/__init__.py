"""Columns that enter and leave a model together."""

from screenclean.terms.structure import Terms

__all__ = ["Terms"]
