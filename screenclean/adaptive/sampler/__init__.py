"""Cleaning by sampling: Markov chains for the posterior."""
