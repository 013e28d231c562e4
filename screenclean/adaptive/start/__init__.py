"""A first model for the chains to start from."""
