"""QGIS's layers to the core's frames and rasters, and back, with their styles."""
