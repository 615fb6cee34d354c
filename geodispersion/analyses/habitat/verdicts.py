"""The regression's finding, in words."""

from typing import Any

import pandas as pd

from ... import phrases
from ...results.result import TOO_FEW_SIMULATIONS
from ...stats.significance import LEVEL, cannot_reject

LUCKY_FIT = "Large clumps can match an unrelated map by luck, so take this as a lead, not as proof."
GRADIENT = "is a broad gradient, which is hard to tell from broad clumping"

_MISFIT = "That may be true clumping, a cause that was not mapped, or misfit of the model"


def other_grid(pvalue: float) -> str:
    outcome = "passes" if pvalue <= LEVEL else "does not pass"
    return f"changes with the grid: on one of three it {outcome} ({phrases.pvalue(pvalue)})"


def by_scale(name: object) -> str:
    return (
        f"The figures for {name} compare wide stretches of ground. Over short distances, the "
        "points follow it differently."
    )


def covariates_of(terms: pd.DataFrame) -> pd.DataFrame:
    """The terms that were tested, other than a constant."""
    return terms[(terms["shape"] != "constant") & terms["pvalue"].notna()]


def verdict_of(
    found: dict[str, Any],
    classical: str,
    terms: pd.DataFrame,
    *,
    ratio: float,
    together: float | None,
    share: float | None,
    has_places: bool,
    tried: str | None,
) -> str:
    """``together`` is the p-value of all the covariates at once, if none passes by itself."""
    model = f"the model ({phrases.listed(terms.index)})"
    evidence = phrases.pvalue(found["pvalue"])
    left = f"{phrases.number(ratio, 3)} times as much as chance"
    if cannot_reject(found["simulations"], found["alternative"]):
        return f"{TOO_FEW_SIMULATIONS}: counts vary {left} ({evidence})."
    if found["pattern"] == "regular":
        return f"Too even: counts follow {model} more closely than chance allows ({evidence})."
    if found["pattern"] == "random" and found["alternative"] == "regular":
        return f"No evidence that counts are more even than {model} predicts ({evidence})."
    tested = covariates_of(terms)
    passes = (tested["pvalue"] <= LEVEL).any() or (together is not None and together <= LEVEL)
    details = each_covariate(tested, together, has_places)
    if found["pattern"] == "random":
        rest = f"once {model} is allowed for, no more than chance remains ({evidence})."
        if classical != "clustered":
            opening = (
                f"Nothing left to explain: counts agree with {model} ({evidence}), and the cells "
                "show no clustering without it either."
            )
        elif passes or tested.empty:
            opening = f"Explained: the points are unevenly spread, but {rest}"
        else:
            opening = f"Perhaps explained: the points are unevenly spread, and {rest}"
        return " ".join([opening, *details, *_share(share)])
    remains = f"{left} would make them ({evidence})."
    cause = f"{_MISFIT}{f', although {tried}' if tried else ''}."
    if not passes:
        opening = f"Not explained: even with {model} allowed for, counts vary {remains}"
        return " ".join([opening, *details, cause])
    first, *later = details
    luck = [] if has_places else [LUCKY_FIT]
    opening = f"Partly explained: {first[0].lower()}{first[1:]}"
    return " ".join([opening, *later, *luck, *_share(share), f"Counts still vary {remains}", cause])


def each_covariate(tested: pd.DataFrame, together: float | None, has_places: bool) -> list[str]:
    passing = tested["pvalue"] <= LEVEL
    sentences = []
    allowing = ", with clumping allowed for" * has_places
    if passing.any():
        sentences.append(f"The density follows {_with_pvalues(tested[passing])}{allowing}.")
        if tested["pvalue"].min() * len(tested) > LEVEL:
            sentences.append(f"Among {len(tested)} covariates tried, that is weak evidence.")
    elif together is not None and together <= LEVEL:
        sentences.append(
            f"The density follows the covariates together ({phrases.pvalue(together)}){allowing}."
        )
    sentences += [*filter(None, tested["effect"][passing]), *_doubts(tested[passing])]
    if not passing.all():
        effect = "Given the others, any effect" if len(tested) > 1 else "Any effect"
        sentences.append(f"{effect} of {_with_pvalues(tested[~passing])} cannot be told from luck.")
    return sentences + _doubts(tested[~passing])


def _doubts(tested: pd.DataFrame) -> list[str]:
    sentences = []
    for name, row in tested.iterrows():
        if pd.notna(row["other_grid_pvalue"]):
            sentences.append(f"The answer for {name} {other_grid(row['other_grid_pvalue'])}.")
        if row["differs_by_scale"]:
            sentences.append(by_scale(name))
        if row["broad_gradient"] and row["pvalue"] <= LEVEL:
            sentences.append(f"Take care: {name} {GRADIENT}.")
    return sentences


def _with_pvalues(terms: pd.DataFrame) -> str:
    return phrases.listed(f"{name} ({phrases.pvalue(p)})" for name, p in terms["pvalue"].items())


def _share(share: float | None) -> list[str]:
    if share is None:
        return []
    if share < 0.005:
        return ["On ground left out of its fit, the model does no better than an even spread."]
    return [
        f"On ground left out of its fit, the model predicts {share:.0%} of the unevenness between "
        "cells."
    ]
