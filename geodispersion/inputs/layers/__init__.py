"""Points, lines and polygons, from files, frames and columns of coordinates."""
