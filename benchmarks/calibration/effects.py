"""Whether the limits of effects hold a planted one, and how often tight clusters show it."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import geodispersion as gd
from geodispersion.analyses.habitat.clumping import ClumpingTest
from geodispersion.analyses.habitat.effects import Effects
from geodispersion.analyses.habitat.weights import ModelBuilder
from geodispersion.inputs.counts.read import read_cells

from ..grounds import uniform
from ..landscapes import Map
from .covariates import POINTS, RESERVE, gathered, generator, model_of, pattern
from .rates import LEVEL, WORKERS, Table, _start_worker

PATTERNS = ["Tight clusters", "Long field", "Short field", "Poisson"]
SLOPE = 0.3
CLASSES = np.array([0, 0.6, -0.3, 0.3, 0.9])
RUNS = 300
_QUADRAT_PIXELS = 7


def points(rng, kind, effect):
    """Tight clusters keep 10 points each on average, after the map has thinned them."""
    if kind != "Tight clusters":
        return pattern(rng, kind, effect=effect)
    chance = Map(np.exp(effect - effect.max()), RESERVE).at
    survival = chance(uniform(rng, RESERVE.polygon, 2_000)).mean()
    return RESERVE.thomas(rng, POINTS, 10 / survival, 60, chance)


def held(model, centres):
    """Whether each pair of limits in ``effects``, as a result shows them, holds the truth."""
    test = ClumpingTest(model, centres, "add")
    findings = {term.name: test.find(model.without(term), [term]) for term in model.terms}
    found = []
    for row in Effects.of(model, findings).table.itertuples():
        one, other = map(float, row.contrast.removeprefix("at ").split(" against "))
        if row.term.startswith("Categories"):
            holds = row.low <= np.exp(CLASSES[int(one)] - CLASSES[int(other)]) <= row.high
        elif np.isnan(row.slope):
            holds = row.low <= np.exp(SLOPE * (one - other)) <= row.high
        else:
            holds = row.slope_low <= SLOPE <= row.slope_high
        found.append((row.term, float(holds)))
    return found


def five_maps(kind, number):
    """All five act on one pattern, so that one fit serves five columns of the table."""
    rng = generator("effects", kind, number)
    maps, effect = {}, 0
    for name in ("Rough", "Smooth"):
        line, hats = (RESERVE.covariate(rng, name) for _ in range(2))
        maps |= {f"{name}, one slope": gd.Linear(line), f"{name}, hats": hats}
        effect += SLOPE * (line.values + hats.values)
    maps["Categories"] = RESERVE.covariate(rng, "Categories")
    effect += CLASSES[maps["Categories"].values.astype(int)]
    return held(*model_of(points(rng, kind, effect), maps))


def one_map(name, number):
    """The slope as it is reported, and the test of one slope and of the default broken line."""
    rng = generator("one effect", name, number)
    true = RESERVE.covariate(rng, name)
    xy = points(rng, "Tight clusters", SLOPE * true.values)
    model, centres = model_of(xy, {"line": gd.Linear(true), "hats": true})
    test = ClumpingTest(model, centres, "add")
    found = {term.name: test.find([], [term]) for term in model.terms}
    row = Effects.of(model, found).table.iloc[0]
    return [
        ("Found as one slope", float(found["line"].pvalue <= LEVEL and row["slope"] > 0)),
        ("Found as four hats", float(found["hats"].pvalue <= LEVEL)),
        ("Limits held", float(row["slope_low"] <= SLOPE <= row["slope_high"])),
        ("Mean slope", row["slope"]),
    ]


def quadrat_columns(kind, number):
    """A sheet of about 160 square quadrats, with x and y, whose three columns all act."""
    rng = generator("columns", kind, number)
    rows, cols = np.indices(RESERVE.x.shape) // _QUADRAT_PIXELS
    quadrat = rows * (cols.max() + 1) + cols
    size = np.bincount(quadrat.ravel())

    def means(values):
        return np.bincount(quadrat.ravel(), values.ravel()) / size

    sheet = pd.DataFrame({"x": means(RESERVE.x), "y": means(RESERVE.y)})
    sheet["rough"] = rng.normal(size=len(size))
    sheet["smooth"] = means(RESERVE.covariate(rng, "Smooth").values)
    sheet["soil"] = means(RESERVE.covariate(rng, "Categories").values).round().astype(int)
    effect = SLOPE * (sheet["rough"] + sheet["smooth"]) + CLASSES[sheet["soil"]]
    xy = points(rng, kind, effect.to_numpy()[quadrat])
    sheet["count"] = np.bincount(Map(quadrat, RESERVE).at(xy), minlength=len(size))
    sheet = sheet[means(RESERVE.inside) * size == _QUADRAT_PIXELS**2]
    functions = {name.title(): gd.Linear(name) for name in ("rough", "smooth")}
    functions["Categories"] = gd.Categories("soil")
    model = ModelBuilder(functions, None).build(read_cells(sheet))
    return held(model, sheet[["x", "y"]].to_numpy())


def run(patterns):
    """2,000 patterns give 300 runs for each figure."""
    with ProcessPoolExecutor(WORKERS, initializer=_start_worker) as pool:

        def shares(work, case):
            found = gathered(pool, partial(work, case), RUNS * patterns / 2_000)
            return found.groupby("name", sort=False)["value"].mean()

        tight = shares(one_map, "Rough")
        power = Table("Tight clusters, rough map", "Figure")
        for name, figure in tight.items():
            power.row(name, f"{figure:.3f}")
        is_met = tight.filter(like="Found").min() >= 0.6 and tight["Limits held"] >= 0.9
        for work, title in ((quadrat_columns, "Columns"), (five_maps, "Maps")):
            table = None
            for kind in PATTERNS:
                covered = shares(work, kind)
                table = table or Table(f"{title}: limits that held (at least 90%)", *covered.index)
                table.row(kind, *covered.map("{:.1%}".format))
                is_met &= covered.min() >= 0.9
    return bool(is_met)
