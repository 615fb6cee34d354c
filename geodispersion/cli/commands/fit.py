from typing import Any

import geodispersion as gd

from ...errors import InputError
from ..building import command
from ..counting import counted
from ..flags import Flag, Given, as_numbers, call, refuse, taken_by, without
from ..shared_flags import POINTS_OR_COUNTS, SPECIES_COUNTS

_LAWS, _CHECKS = "Laws", "Checks from other evidence, instead of fitting"
_FLAGS = {
    "count": SPECIES_COUNTS,
    "method": Flag("NAME", "likelihood (default), moments or zero_class.", _LAWS),
    "laws": Flag("NAME", "A law to try, such as thomas; repeat for more.", _LAWS, repeats=True),
    "places": Flag("N", "All places, for the hypergeometric law.", _LAWS),
    "cluster_size": Flag("N", "The most in a Poisson-binomial cluster. Default: {default}.", _LAWS),
    "larger": Flag("TABLE", "With --count: the counts in larger quadrats.", _CHECKS),
    "larger_size": Flag(
        "METRES",
        "For points: the side of a second, larger cell.",
        _CHECKS,
        parse=as_numbers("--larger-size", "[xX]", "500 or 500x250"),
    ),
    "area_ratio": Flag("RATIO", "A larger quadrat's area over a smaller one's.", _CHECKS),
    "twin": Flag("COLUMN", "With --count: the count in each quadrat's twin.", _CHECKS),
    "distance": Flag("METRES", "Between the centres of twins.", _CHECKS, float),
    "simulations": Flag("N", "Bootstrap samples. Default: {default}.", _CHECKS),
    "seed": Flag("N", "The random seed. Default: {default}.", _CHECKS, int),
}
_SIZES, _TWINS = ("larger", "larger_size", "area_ratio"), ("twin", "distance")
_ON_A_CHECK = "on a check from other evidence"


@command(
    "quadrat_counts",
    "fit_distributions",
    "compare_quadrat_sizes",
    takes=POINTS_OR_COUNTS,
    omits=("merge_slivers",),
    flags=_FLAGS,
)
def fit(source: Any, given: Given) -> Any:
    """Find which law describes the counts, or check how wide their clusters are."""
    if "count" not in given:
        refuse(given, ("frequency", "larger", *_TWINS), "without --count")
    if given.keys().isdisjoint((*_SIZES, *_TWINS)):
        because = "on fitting, which draws nothing at random"
        return call(gd.fit_distributions, *counted(source, given), because)
    fitting = without(taken_by(gd.fit_distributions, given), ("count", "frequency", "crs"))
    refuse(given, fitting, _ON_A_CHECK)
    if len(given.get("count", ())) > 1:
        raise InputError("A check from other evidence takes only one --count.")
    return _sizes(source, given) if given.keys().isdisjoint(_TWINS) else _twins(source, given)


def _twins(source: Any, given: Given) -> Any:
    refuse(given, _SIZES, "on twin quadrats")
    if not given.keys() >= set(_TWINS):
        raise InputError("Twin quadrats need --count, --twin and --distance.")
    given["first"], given["second"] = given.pop("count")[0], given.pop("twin")
    return call(gd.twin_quadrats, source, given, "on twin quadrats")


def _sizes(source: Any, given: Given) -> Any:
    smaller, rest = counted(source, given)
    if "count" in given:
        refuse(given, ["larger_size"], "with --count")
    if "larger" not in given and "larger_size" not in given:
        raise InputError("--area-ratio needs a second size. Give --larger or --larger-size.")
    if "cells" in given:
        refuse(given, ["larger_size"], "with --cells")
    if "larger_size" in given:
        wider = given | {"size": rest.pop("larger_size"), "shape": None}
        rest["larger"] = gd.quadrat_counts(source, **taken_by(gd.quadrat_counts, wider))
    return call(gd.compare_quadrat_sizes, smaller, rest, _ON_A_CHECK)
