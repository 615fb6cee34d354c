"""Districts with their cases and people."""
