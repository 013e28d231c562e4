"""The boundary: whatever users pass is checked here, once, and turned into plain arrays."""
