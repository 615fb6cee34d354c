"""The public interface explains itself: in its types, its help and its error messages."""

import inspect
import pydoc
import re
import typing
from dataclasses import fields, is_dataclass

import numpy as np
import pandas as pd
import pytest
import shapely

import geodispersion as gd
from geodispersion.results import references
from tests.samples import ROOT

PUBLIC = {name: getattr(gd, name) for name in gd.__all__}
FUNCTIONS = [value for value in PUBLIC.values() if inspect.isfunction(value)]
CLASSES = [
    value
    for value in (
        *PUBLIC.values(),
        *(getattr(gd.distributions, n) for n in gd.distributions.__all__),
    )
    if inspect.isclass(value) and not issubclass(value, BaseException)
]
RESULTS = [value for value in CLASSES if issubclass(value, gd.Result | gd.LawFit)]


def each(values):
    return pytest.mark.parametrize("public", values, ids=lambda value: value.__name__)


def parts_of(annotation):
    yield annotation
    for argument in typing.get_args(annotation):
        yield from parts_of(argument)


@each(FUNCTIONS)
def test_a_function_has_real_types(public):
    hints = typing.get_type_hints(public)
    assert set(hints) == {*inspect.signature(public).parameters, "return"}
    assert [name for name, hint in hints.items() if typing.Any in parts_of(hint)] == []


@each(CLASSES)
def test_a_class_takes_real_types(public):
    for name, method in inspect.getmembers(public, inspect.isfunction):
        if not name.startswith("_") or (name == "__init__" and public not in RESULTS):
            hints = method.__annotations__
            assert [key for key, hint in hints.items() if hint is typing.Any] == [], name


@pytest.mark.skipif(not hasattr(typing, "get_overloads"), reason="needs Python 3.11")
@each(
    [
        f
        for f in FUNCTIONS
        if "by" in inspect.signature(f).parameters
        and f.__name__ not in ("quadrat_counts", "plotless_density", "sequential_plan")
    ]
)
def test_an_editor_is_offered_every_option_with_its_type(public):
    hints, offered = typing.get_type_hints(public), {}
    for overload in typing.get_overloads(public):
        own = typing.get_type_hints(overload, localns={"Unpack": typing.Unpack})
        options = typing.get_type_hints(*typing.get_args(own.pop("options")))
        assert options == {name: hints[name] for name in options}
        offered |= own | options
    assert set(offered) == set(hints)


@each(FUNCTIONS)
def test_a_function_has_full_help(public):
    sections = re.split(r"\n(\w+)\n-+\n", inspect.getdoc(public))
    found = dict(zip(sections[1::2], sections[2::2], strict=True))
    assert found["Returns"].strip()
    assert f"{public.__name__}(" in found["Examples"]
    cited = [" ".join(work.split()) for work in re.split(r"\n(?=\S)", found["References"].strip())]
    assert set(cited) <= set(references.bibliography())


@each(RESULTS)
def test_help_explains_every_field_of_a_result(public):
    attributes = inspect.getdoc(public).partition("Attributes\n----------\n")[2]
    names = [name for line in re.findall(r"^\S.*", attributes, re.M) for name in line.split(", ")]
    assert sorted(names) == sorted(f.name for f in fields(public) if not f.name.startswith("_"))
    assert attributes.splitlines()[-1].strip() in pydoc.render_doc(public)


def test_every_kind_of_result_can_be_imported():
    def family(owner):
        return [owner, *(kin for child in owner.__subclasses__() for kin in family(child))]

    kinds = [owner for owner in family(gd.Result) if "kind" in vars(owner) and is_dataclass(owner)]
    assert len(kinds) > 20
    assert [owner for owner in kinds if owner not in RESULTS] == []


PLOT, COUNTS = (0, 0, 10, 10), [0, 1, 5, 2] * 4
XY = np.random.default_rng(0).uniform(0, 10, (40, 2))
SHEET = {"distances": ROOT / "sample_data" / "quarters.csv"}
POINTS = {"points": XY, "area": PLOT}
DATED = pd.DataFrame({"x": XY[:, 0], "y": XY[:, 1], "day": np.arange(1, 41)})
ARGUMENTS = {
    gd.fit_clusters: POINTS,
    gd.kernel_density: POINTS,
    gd.ripley_k: POINTS,
    gd.compare_patterns: POINTS | {"column": "kind", "against": "labels"},
    gd.DataFile: {"path": "plots.csv"},
    gd.analyse_along: {"points": XY, "lines": shapely.LineString(XY)},
    gd.analyse_districts: {"regions": DATED, "count": "day", "population": "day"},
    gd.compare_surveys: POINTS,
    gd.dispersion_test: {"cells": COUNTS},
    gd.fit_distributions: {"counts": COUNTS},
    gd.hot_spots: {"districts": DATED, "value": "day"},
    gd.knox_test: {"points": DATED, "time": "day", "distance": 3, "days": 2},
    gd.lattice_curve: {"width": 1},
    gd.lattice_variance: {"width": 1},
    gd.nearest_neighbour_test: POINTS,
    gd.nested_blocking: {"cells": COUNTS},
    gd.plotless_density: SHEET,
    gd.regression_index: {"cells": COUNTS, "functions": {"level": gd.Constant()}},
    gd.sadie: {"cells": COUNTS},
    gd.sample_layout: {"area": PLOT},
    gd.sample_points: {"area": PLOT},
    gd.scan_clusters: {"regions": DATED, "time": "day"},
    gd.sector_distances: POINTS,
    gd.sequential_plan: {"taylor": (2, 1.4)},
    gd.simulate_pattern: {"area": PLOT},
    gd.simulate_points: {"area": PLOT},
    gd.skellam_test: {"distances": [1], "density": 1},
    gd.survey_estimate: {"quadrats": COUNTS},
    gd.survey_quadrats: {"area": PLOT, "n": 2, "size": 1},
}
CHOICES = {
    (public, name): set(typing.get_args(part))
    for public in (*FUNCTIONS, gd.DataFile)
    for name, hint in typing.get_type_hints(public).items()
    for part in parts_of(hint)
    if typing.get_origin(part) is typing.Literal
}


@pytest.mark.parametrize(("public", "name"), CHOICES, ids=lambda v: getattr(v, "__name__", v))
def test_a_choice_is_typed_as_the_values_that_it_takes(public, name):
    with pytest.raises(gd.InputError, match="must be one of") as caught:
        public(**ARGUMENTS[public] | {name: "?"})
    allowed = str(caught.value).partition("must be one of")[2].rpartition(", not")[0]
    assert set(re.findall(r"'([^']+)'", allowed)) == CHOICES[public, name]
