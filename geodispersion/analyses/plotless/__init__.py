"""Density from distances in sectors, on maps and on field sheets."""
