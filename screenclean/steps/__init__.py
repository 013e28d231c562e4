"""The steps of `GS` once its arguments are read: find the graph, fit, report."""
