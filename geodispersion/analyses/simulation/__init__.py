"""Making point patterns of a known kind."""
