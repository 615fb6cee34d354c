"""Coordinate systems: choosing the plane to measure on, and moving data onto it."""
