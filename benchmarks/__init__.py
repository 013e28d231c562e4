"""Accuracy and speed of screenclean beside other tools. Run from a clone; not installed."""
