"""Counts by cell or district, and the raster pixels under each."""
