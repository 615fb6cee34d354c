"""Figures, the HTML report, and the files that results are saved as."""
