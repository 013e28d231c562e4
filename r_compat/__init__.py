"""Everything that talks to R."""
