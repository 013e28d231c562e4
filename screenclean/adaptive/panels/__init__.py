"""Summary statistics whose correlations come from other rows."""
