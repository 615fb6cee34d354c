"""Points that stay on Dask's workers, as bare coordinates."""
