"""The quadrats command on large files and long boundaries, each at two sizes a tenfold apart."""

import json

import geopandas as gpd
import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import pyogrio
import shapely

import geodispersion as gd

from ..grounds import GORILLAS, SANCTUARY, as_points, uniform
from .race import COMMAND, Load, footprint

FORMATS = {
    "GeoPackage": "gpkg",
    "shapefile": "shp",
    "FlatGeobuf": "fgb",
    "GeoParquet": "parquet",
    "CSV": "csv",
}
AREA, MOST_MEGABYTES = GORILLAS / "sanctuary.shp", 1_000


def survey(count):
    """To the millimetre, over the sanctuary and a little beyond, so that some are left out."""
    rng = np.random.default_rng(0)
    return uniform(rng, SANCTUARY.geometry[0].buffer(20), count).round(3)


def write(xy, folder):
    species = pa.array(["ash", "beech", "oak"]).take(np.arange(len(xy)) % 3)
    columns = {"x": xy[:, 0], "y": xy[:, 1], "species": species}
    unquoted = pyarrow.csv.WriteOptions(quoting_style="none")
    pyarrow.csv.write_csv(pa.table(columns), folder / "points.csv", unquoted)
    layer = gpd.GeoDataFrame({"species": species.to_pandas()}, geometry=as_points(xy))
    layer.to_parquet(folder / "points.parquet")
    table = pyarrow.parquet.read_table(folder / "points.parquet")
    for suffix in ("gpkg", "shp", "fgb"):
        pyogrio.write_arrow(
            table,
            folder / f"points.{suffix}",
            geometry_name="geometry",
            geometry_type="Point",
            crs=SANCTUARY.crs.to_wkt(),
            SPATIAL_INDEX="NO",
        )
    return layer


def quadrats(work, points, area, expected, *flags):
    command = [*COMMAND, "quadrats", points, "--area", area]
    seconds, megabytes, printed = footprint([*command, "--shape", "50x50", "--json", *flags])
    found, wanted = json.loads(printed), expected.to_dict()
    if statistics(found) != statistics(wanted):
        raise AssertionError(f"{work}: {statistics(found)} is not {statistics(wanted)}")
    return Load(work, seconds, megabytes, most_megabytes=MOST_MEGABYTES)


def statistics(result):
    groups = result["results"].values() if "results" in result else [result]
    return [(group["points"], group["df"], group["statistic"]) for group in groups]


def winding(vertices):
    """The sanctuary's outline with ripples, each of which takes about twenty vertices."""
    ring = SANCTUARY.geometry[0].convex_hull.exterior
    along = np.arange(vertices) / vertices
    xy = shapely.get_coordinates(shapely.line_interpolate_point(ring, along, normalized=True))
    centre = xy.mean(axis=0)
    ripples = 1 + 50 / vertices * np.sin(2 * np.pi * np.arange(vertices) / 20)
    return gpd.GeoSeries([shapely.Polygon(centre + (xy - centre) * ripples[:, None])], crs=32632)


def in_memory(layer, area, by=None):
    return gd.dispersion_test(gd.quadrat_counts(layer, area, shape=(50, 50), by=by), by=by)


def run(folder):
    for millions in (1, 10):
        (here := folder / str(millions)).mkdir()
        layer = write(survey(millions * 1_000_000), here)
        expected = in_memory(layer, AREA, "species")
        del layer
        for name, suffix in FORMATS.items():
            work = f"`quadrats --by`, {millions}M points, {name}"
            yield quadrats(work, here / f"points.{suffix}", AREA, expected, "--by", "species")
    points = folder / "1" / "points.parquet"
    layer = gpd.read_parquet(points)
    for vertices in (10_000, 100_000):
        for name, crs in (("", SANCTUARY.crs), (" in degrees", 4326)):
            winding(vertices).to_crs(crs).to_file(area := folder / f"{vertices}{name}.gpkg")
            work = f"`quadrats`, 1M points, boundary of {vertices:,} vertices{name}"
            yield quadrats(work, points, area, in_memory(layer, area))
