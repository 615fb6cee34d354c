"""Rasters, read window by window through one protocol."""
