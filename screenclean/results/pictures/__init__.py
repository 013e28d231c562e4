"""Drawings of results. They know a result by its members, and never import it."""
