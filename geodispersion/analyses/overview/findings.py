"""The plain questions and answers at the head of a whole analysis."""

import pandas as pd

from ... import phrases
from ...stats.significance import LEVEL
from ..habitat.result import RegressionResult
from ..habitat.verdicts import by_scale, covariates_of
from ..quadrats.dispersion import DispersionResult
from ..quadrats.pearson import CountResult
from ..scale.result import BlockingResult
from .headline import length
from .overall import OverallResult

PATTERN = "Are the points random, clustered or regular?"
EXPLAINED = "Do the covariates explain it?"
UNEXPLAINED, UNEXPLAINED_SCALE = "Where do they not?", "At what scale do they not?"


def findings_of(
    overall: OverallResult,
    quadrats: DispersionResult,
    regression: RegressionResult | None,
    remaining_scale: BlockingResult | None,
    *,
    has_effort: bool,
) -> dict[str, str]:
    """A short answer to each question that applies. The parts' own verdicts have the detail."""
    is_uneven = overall.pattern in ("clustered", "mixed")
    findings = {PATTERN: f"{headline_of(overall, regression)}. {overall.strength}"}
    findings["At what scale?"] = overall.scale
    if regression is None:
        if is_uneven:
            reference = "the effort" if has_effort else "an even spread"
            findings["Where?"] = _unusual_places(quadrats, f"{reference} would give")
        return findings
    has_patches = remaining_scale is not None and remaining_scale.patch_size is not None
    explanation = _explanation(regression, is_uneven, has_patches)
    findings[EXPLAINED] = explanation + _coverage(regression, quadrats)
    findings[UNEXPLAINED] = _unusual_places(regression, "the covariates predict")
    if is_uneven and remaining_scale is not None and remaining_scale.patch_size is not None:
        size = length(remaining_scale.patch_size, overall.units)
        across = f"{remaining_scale.patch_bound} {size} across"
        findings[UNEXPLAINED_SCALE] = (
            f"One patch {across} remains"
            if remaining_scale.is_one_patch
            else f"Patches {across} remain"
        )
        if wider := remaining_scale.larger_patch_size:
            findings[UNEXPLAINED_SCALE] += f", in wider ones of {length(wider, overall.units)}"
        findings[UNEXPLAINED_SCALE] += "."
    return findings


def headline_of(overall: OverallResult, regression: RegressionResult | None) -> str:
    """A test of one covariate can see what a test of everything misses."""
    if overall.form != "none" or regression is None or _passing(regression).empty:
        return overall.headline
    followed = phrases.listed(_passing(regression).index)
    return f"{overall.headline} in general, but the density follows {followed}"


def _passing(regression: RegressionResult) -> pd.DataFrame:
    tested = covariates_of(regression.terms)
    return tested[tested["pvalue"] <= LEVEL]


def _explanation(regression: RegressionResult, is_uneven: bool, has_patches: bool) -> str:
    tested, passing = covariates_of(regression.terms), _passing(regression)
    sentences = [f"{regression.verdict.partition(':')[0]}."]
    if not is_uneven:
        sentences = ["No clustering was found for them to explain."] * passing.empty
    elif regression.verdict.startswith("Nothing left"):
        sentences = ["These cells cannot tell: their counts show none of the clustering."]
    elif regression.pattern == "random" and has_patches:
        sentences = [
            "The counts in these cells agree with them, but patches remain at another scale."
        ]
    for name, row in passing.iterrows():
        doubts = ["it does not pass on every grid"] * pd.notna(row["other_grid_pvalue"])
        doubts += ["a broad gradient is hard to tell from broad clumping"] * bool(
            row["broad_gradient"]
        )
        doubts += [f"{len(tested)} were tried"] * bool(row["pvalue"] * len(tested) > LEVEL)
        though = f", though {phrases.listed(doubts)}" * bool(doubts)
        sentences.append(f"The density follows {name} ({phrases.pvalue(row['pvalue'])}){though}.")
        sentences += filter(None, [row["effect"], by_scale(name) * bool(row["differs_by_scale"])])
    if len(failing := tested.index.difference(passing.index, sort=False)):
        if passing.empty and regression.share_explained is not None:
            sentences.append("The density follows the covariates together.")
        sentences.append(f"Any effect of {phrases.listed(failing)} cannot be told from luck.")
    if is_uneven and regression.pattern == "clustered":
        sentences.append(
            "What remains may be true clumping, an unmapped cause, or misfit of the model."
        )
    return " ".join(sentences)


def _coverage(regression: RegressionResult, quadrats: DispersionResult) -> str:
    share = (regression.area or 0) / (quadrats.area or 1)
    if min(share, regression.points / quadrats.points) > 0.95:
        return ""
    return (
        f" This holds only where the rasters have data: {phrases.percent(share)} of the area, "
        f"with {regression.points:,} of the {quadrats.points:,} points."
    )


def _unusual_places(result: CountResult, reference: str) -> str:
    cells = result.cells.sort_values("residual", key=abs, ascending=False)
    many, few = (int((cells["beyond_chance"] == side).sum()) for side in ("too many", "too few"))
    if not many + few:
        return f"No single cell stands out from what {reference}."
    flagged = cells[cells["unusual"] != ""]
    worst = (flagged if len(flagged) else cells[cells["beyond_chance"] != ""]).iloc[0]
    beyond = f"; {len(flagged) or 'none'} beyond the general patchiness"
    return (
        f"Of {len(cells):,} cells, {many or 'none'} held clearly more than {reference} and "
        f"{few or 'none'} fewer{beyond}. The most striking is cell {worst['cell']}, with "
        f"{phrases.number(worst['observed'], 6)} against {phrases.number(worst['expected'], 2)}."
    )
