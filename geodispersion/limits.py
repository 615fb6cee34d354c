"""Sizes past which a request is refused before any memory is spent on it."""

MAX_CELLS = 2_000_000
MAX_SIMULATIONS = 1_000_000
MAX_GROUPS = 1_000
MAX_FUNCTIONS = 200
MAX_ORDER = 1_000
MAX_COUNT = 10**15
MAX_TABLE_BYTES = 500_000_000
MAX_TABLE_VALUES = 50_000_000
MAX_COPIED_PIXELS = 100_000_000

LONE_EXTENT = 1_000.0
"""The width of a map that has only one place to show."""
