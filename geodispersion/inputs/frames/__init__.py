"""The one door. A file's frame, QGIS's or the user's own becomes points, lines or polygons."""
