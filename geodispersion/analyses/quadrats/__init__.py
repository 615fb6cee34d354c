"""Counting points in cells, and testing whether the counts are random."""
