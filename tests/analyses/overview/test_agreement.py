"""No section of the report contradicts the headline."""

import re
from dataclasses import replace

import numpy as np
import pytest

import geodispersion as gd
from benchmarks.calibration import headline as study
from benchmarks.grounds import SQUARE
from geodispersion.results.views import sections_of
from tests.samples import CLASSIC, CLASSIC_AREAS

RANDOM = r"consistent with (a )?random|no pattern|^random|are random"
CLUSTERED, REGULAR = r"^clustered|^patches|, and clustered", r"^regular|, and regular|^too even"
AGAINST = {
    "none": f"{CLUSTERED}|{REGULAR}",
    "regular": f"{RANDOM}|{CLUSTERED}",
    "clustered": f"{RANDOM}|{REGULAR}",
    "gradient": f"{RANDOM}|{REGULAR}|patches (about|at)",
    "concentration": f"{RANDOM}|{REGULAR}|patches (about|at)",
    "both": RANDOM,
}


def contradictions(result):
    claims = [section.verdict for section in sections_of(result)] + [*result.findings.values()]
    return [claim for claim in claims if re.search(AGAINST[result.overall.form], claim.lower())]


@pytest.mark.parametrize(
    ("name", "pattern"),
    [("cells", "regular"), ("redwood", "clustered"), ("japanesepines", "random")],
)
def test_the_textbook_patterns(name, pattern):
    result = gd.analyse(CLASSIC / f"{name}.csv", CLASSIC_AREAS[name], simulations=99)
    assert (result.pattern, contradictions(result)) == (pattern, [])
    if pattern != "random":
        assert not re.search(r"(are|is) consistent with (a )?random", result.to_html(), re.I)
        return
    # One test in twenty raises a false alarm by itself.
    alarm = {"pattern": "clustered", "pvalue": 0.02, "verdict": "Clustered: and so on."}
    for part in ("quadrats", "neighbours", "scale", "curves"):
        alarmed = replace(result, **{part: replace(getattr(result, part), **alarm)})
        assert contradictions(alarmed) == []
        assert "does not bear that out" in " ".join(each.verdict for each in sections_of(alarmed))


@pytest.mark.parametrize("kind", ["Gradient", "One blob", "Regular within clumps"])
def test_patterns_that_single_tests_misname(kind):
    make, form = study.KINDS[kind]
    result = gd.analyse(make(np.random.default_rng(0), SQUARE, 600), SQUARE, simulations=39)
    assert (result.overall.form, contradictions(result)) == (form, [])
