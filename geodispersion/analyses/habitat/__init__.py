"""Whether rasters or weights explain the counts: the regression index and its functions."""
