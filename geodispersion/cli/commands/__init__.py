"""One module for each topic, with a function named after each of its commands."""
