"""Recognising Dask's frames without importing Dask."""

from typing import Protocol

from ...errors import InputError


class DaskFrame(Protocol):
    """A GeoDataFrame or GeoSeries of dask-geopandas."""

    @property
    def npartitions(self) -> int: ...


def is_dask(source: object) -> bool:
    return type(source).__module__.startswith(("dask.dataframe", "dask_expr", "dask_geopandas"))


def refuse_dask(source: object) -> None:
    """Treated as an array, a Dask frame would be gathered into memory without a word."""
    if is_dask(source):
        raise InputError(
            "A Dask frame can only be the points of quadrat_counts or nearest_neighbour_test, as a "
            "dask-geopandas GeoDataFrame or GeoSeries. Count it and pass the cells on, or if it "
            "fits in memory, call its .compute() first."
        )
