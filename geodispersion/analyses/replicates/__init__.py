"""Studies with several plots, in which the plot is the unit of evidence."""
