"""Quadrat surveys: where to lay them, how many, and what they show."""
