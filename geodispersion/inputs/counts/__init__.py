"""Counts by cell, from a layer, a table, a grid or plain numbers."""
