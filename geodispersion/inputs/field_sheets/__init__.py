"""Sheets of distances from sample points, as surveyors write them."""
