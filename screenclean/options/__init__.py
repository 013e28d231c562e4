"""The options of `GS`, stated once for Python, the estimators, the command line and R."""
