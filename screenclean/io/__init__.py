"""Tables and R files."""
