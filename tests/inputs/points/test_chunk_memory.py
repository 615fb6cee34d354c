import gc
import tracemalloc

import geopandas as gpd
import numpy as np
import pytest
import shapely

from geodispersion.inputs.dask import layer_chunks
from geodispersion.inputs.data_file import DataFile
from geodispersion.notes import Notes


def test_the_text_of_earlier_chunks_is_let_go_even_if_garbage_is_seldom_collected(
    tmp_path, monkeypatch
):
    pytest.importorskip("pyogrio")
    monkeypatch.setattr(layer_chunks, "CHUNK_ROWS", 500)
    rows, letters = 8_000, 250
    points = shapely.points(np.zeros((rows, 2)))
    layer = gpd.GeoDataFrame({"name": ["x" * letters] * rows}, geometry=points, crs=32632)
    layer.to_file(path := tmp_path / "points.gpkg")
    chunks = layer_chunks.layer_chunks(DataFile.of(path), "", Notes(), lambda _: ["name"], None)
    read = len(next(chunks))
    gc.disable()
    tracemalloc.start()
    try:
        read += sum(map(len, chunks))
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
        gc.enable()
    assert read == rows
    assert held < rows * letters / 4
