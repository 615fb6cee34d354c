"""Rasters and layers laid over cells."""
