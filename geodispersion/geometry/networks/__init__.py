"""Lines that join: their repair, shortest paths along them, and smoothing."""
