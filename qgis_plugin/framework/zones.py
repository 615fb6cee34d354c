"""One result for each polygon of the study area. A tool gets it by listing ``ZONES``."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from geodispersion import InputError

from ..bridge import styles
from ..bridge.run import Run
from .outputs import LayerOutput, Output
from .parameters import Column, Deferred, Given, Parameter

_UNTESTED = "not tested"
_PATTERNS = {
    "clustered": ("Clustered", "#ef8a62"),
    "regular": ("Regular", "#67a9cf"),
    "random": ("No clear pattern", "#f4f4f2"),
    "": ("Undecided, or too few points", "#b9bfc2"),
}
ZONE = Column(
    "ZONE",
    "Field of its polygons, for one result each",
    of="AREA",
    optional=True,
    part_of="by",
    help="Such as the name of a stand or a reserve. The points in each are tested on that ground "
    "alone. Polygons with the same value make one zone.",
)


@dataclass(frozen=True, kw_only=True)
class _Zones(LayerOutput):
    def is_wanted(self, run: Run) -> bool:
        return run.raw(ZONE.name) is not None and super().is_wanted(run)

    def knowing(self, given: Given) -> Output:
        return replace(self, pick=partial(_zone_layer, given))


ZONES = _Zones(
    "ZONES",
    "Pattern in each polygon",
    lambda _: None,
    holds="polygons",
    style=styles.labelled(styles.categorised("adjusted_pattern", _PATTERNS), '"zone"'),
    is_summary=True,
    help="Made if a field of the study area's polygons is chosen.",
)


def with_zone(inputs: Sequence[Parameter]) -> list[Parameter]:
    at = [each.name for each in inputs].index("EXTENT") + 1
    return [*inputs[:at], ZONE, *inputs[at:]]


def grouped_by_zone(values: dict[str, Any]) -> dict[str, Any]:
    """The core groups by the area's field, unless the points have one of that name."""
    if not (field := values.get(ZONE.name)):
        return values
    if values["BY"]:
        raise InputError(f"Give {ZONE.spelled()} or 'Group by' (BY), but not both.")
    points = values["INPUT"]

    def without_namesake() -> Any:
        from geodispersion.inputs import columns

        namesake = columns.find(points.built, field)
        return points.built.rename(columns={namesake: f"{namesake}_input"})

    return values | {"BY": field, "INPUT": Deferred(without_namesake)}


def _zone_layer(given: Given, result: Any) -> Any:
    from pyproj import CRS

    from geodispersion.inputs.columns import label_text

    area = given["AREA"].dropna(subset=given[ZONE.name])
    shapes = area.geometry.make_valid().to_frame("geometry")
    zones = shapes.assign(zone=area[given[ZONE.name]].map(label_text)).dissolve("zone")
    metres = 1.0
    if result.crs is not None:
        zones = zones.to_crs(result.crs) if zones.crs else zones.set_crs(result.crs)
        metres = CRS(result.crs).axis_info[0].unit_conversion_factor
    zones = zones.join(result.table.rename(index=label_text).dropna(axis=1, how="all"))
    zones["area"] = zones.geometry.area * metres**2
    if "points" in zones:
        known = [label_text(name) for name in (*result, *result.skipped)]
        zones["points"] = zones["points"].where(zones.index.isin(known), 0)
        zones["density"] = zones["points"] / zones["area"]
    zones["pattern"] = zones["pattern"].fillna(_UNTESTED)
    zones["adjusted_pattern"] = zones.get("adjusted_pattern", zones["pattern"]).fillna(_UNTESTED)
    return zones.rename_axis("zone").reset_index()
