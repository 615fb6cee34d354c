"""A program written against a release keeps working. Additions pass, and removals fail."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import geodispersion as gd
from tests.cli.running import run_json
from tests.released.pins import breaks, read_pins
from tests.released.surface import surface
from tests.samples import NESTS, SANCTUARY, TRACTS

RELEASED = read_pins(Path(__file__).with_name("surface.json"))


def test_names_signatures_members_and_flags():
    assert breaks(RELEASED, surface()) == []


@pytest.mark.parametrize(
    "option",
    [
        "cases",
        "table",
        "key",
        "table_key",
        "strata",
        "registration",
        "sources",
        "max_share",
        "hide_below",
    ],
)
def test_analyse_takes_the_options_for_districts(option):
    """The release took them as ``**districts``, so its signature does not name them."""
    with pytest.raises(gd.InputError, match="Districts need a population"):
        gd.analyse(TRACTS, count="Cases", **{option: 2})


@pytest.mark.parametrize(
    ("name", "facts", "is_break"),
    [
        ("quadrat_counts", None, True),
        ("ScanResult.pvalue", None, True),
        ("geodispersion fit > --law", None, True),
        ("quadrat_counts > area", {"position": 2, "default": "None"}, True),
        ("quadrat_counts > area", {"default": "None"}, True),
        ("quadrat_counts > angle", {"default": "45.0"}, True),
        ("quadrat_counts > angle", {"required": True}, True),
        ("quadrat_counts > new", {"required": True}, True),
        ("quadrat_counts > new", {"default": "None"}, False),
        ("quadrat_counts > points", {"position": 0, "default": "None"}, False),
        ("new_function > points", {"position": 0, "required": True}, False),
    ],
)
def test_what_counts_as_a_break(name, facts, is_break):
    changed = {key: value for key, value in (RELEASED | {name: facts}).items() if value is not None}
    assert bool(breaks(RELEASED, changed)) == is_break


def test_an_empty_flag_still_means_the_default():
    """As a shell script gives it, from a variable that is not set."""
    assert run_json("neighbours", NESTS, "--test", "", "--simulations", 19)["test"] == "clark-evans"
    assert run_json("density", SANCTUARY, "--only", "samples", "--design", "")["design"] == "random"


def test_a_law_still_gives_several_intervals_at_once():
    levels = np.array([0.5, 0.9])
    found = gd.distributions.Poisson(3).interval(levels)
    np.testing.assert_array_equal(found, stats.poisson(3).interval(levels))


def test_a_bare_xarray_variable_is_still_plain_numbers():
    counts, weights = [41, 36, 57, 95], [7, 4, 3, 9]
    variable = pytest.importorskip("xarray").Variable("cell", weights)
    found, plain = (gd.regression_index(counts, {"f": each}) for each in (variable, weights))
    assert found.statistic == plain.statistic
