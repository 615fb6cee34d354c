"""Points that are read in chunks or held by Dask, and never loaded whole."""
