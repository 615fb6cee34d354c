"""Tests on the distance from each point to its neighbour."""
