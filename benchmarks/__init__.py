"""Calibration and speed. A regular package, since some wheels install one of this name."""
