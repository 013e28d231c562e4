"""The default method, which is ours."""
