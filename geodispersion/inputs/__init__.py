"""From files and frames to checked, planar data, in one folder for each kind of data."""
