"""Graphs, stacks of small matrices and least squares, on NumPy and SciPy alone."""
