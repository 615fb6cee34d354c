"""The public functions, with their results and views, in one folder for each topic."""
