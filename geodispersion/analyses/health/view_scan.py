"""The scan for clusters as a map, a timeline, and a section of the report."""

from functools import partial
from typing import Any

import numpy as np

from ... import phrases
from ...results import maps, references
from ...results.sections import Picture, Section, Table
from . import figures
from .atlas import view_atlas
from .ratios import has_expected
from .scan_result import ScanResult, first_names, plural

_MOST_TIMELINES = 3
_MOST_NAMES = 100
_SCANS = {
    "poisson": "circular Poisson scan (Kulldorff 1997)",
    "bernoulli": "circular Bernoulli scan (Kulldorff 1997)",
    "overdispersed": "circular scan of counts weighted for extra variation",
    "space_time_poisson": "space-time Poisson scan (Kulldorff et al. 1998)",
    "space_time_permutation": "space-time permutation scan (Kulldorff et al. 2005)",
}
_WORKS = {
    "space_time_poisson": references.KULLDORFF_1998,
    "space_time_permutation": references.KULLDORFF_2005,
}


def draw(result: ScanResult, ax: Any) -> None:
    _draw_map(result, ax)
    if result.timeline is not None:
        # The inset hangs above the map, and the layout makes room for it.
        title = ax.get_title()
        ax.set_title("")
        above = ax.inset_axes([0, 1.16, 1, 0.4])
        _draw_timeline(result, min(len(result.clusters), 1), above)
        above.set_title(f"{title}\n{above.get_title()}", size=10)


def _draw_map(result: ScanResult, ax: Any) -> None:
    clear, places = result._clear(), result.districts
    firm = clear if result.overdispersed is None else result.overdispersed._clear()
    title = "Clusters" if len(firm) else "No clear cluster" if len(clear) else "No cluster to show"
    keys: list[Any] = []
    if result.model == "bernoulli" and "places" not in places and (places["population"] == 1).all():
        classes = {0: ("Control", maps.MUTED), 1: ("Case", figures.HIGH)}
        keys = figures.draw_classes(places, "observed", classes, title, ax)
    elif result.max_periods is None and has_expected(places):
        figures.draw_ratios(places, "smoothed_ratio", title, ax)
    elif "ratio_then" in places:
        figures.draw_ratios(places, "ratio_then", title, ax)
    else:  # Beside hidden counts, a ratio would give away their total.
        figures.draw_counts(places, title, ax)
    drawn = [(firm, "solid", "Cluster")]
    if result.overdispersed is not None:
        drawn = [(firm, "solid", "Beyond ordinary variation"), (clear, "dotted", "Beyond chance")]
    elif result.timeline is not None and clear.empty:  # The timeline is of this one.
        drawn = [(result.clusters[:1], "dotted", "Likeliest")]
    for clusters, line, label in drawn:
        if len(clusters):
            keys.append(view_atlas.draw_outlines(clusters.geometry.to_numpy(), label, ax, line))
    if len(clear):
        labels = [f"#{number}" for number in clear["cluster"]]
        maps.label_polygons(ax, clear.geometry.to_numpy(), labels)
    if (sources := result._source_shapes) is not None:
        keys.append(view_atlas.draw_sources(sources, ax))
    if len(keys) > (result.overdispersed is None and sources is None):
        figures.key(ax, keys)


def _draw_timeline(result: ScanResult, number: int, ax: Any) -> None:
    timeline: Any = result.timeline
    rows = timeline[timeline["cluster"] == number]
    is_clear = bool(number and result.clusters["significant"].iloc[number - 1])
    steps, inside = np.arange(len(rows) + 1), rows["in_cluster"].to_numpy()
    ax.stairs(rows["observed"], steps, fill=True, color=maps.MUTED)
    colour = figures.HIGH if is_clear else maps.ACCENT
    ax.stairs(rows["observed"] * inside, steps, fill=True, color=colour)
    ax.stairs(rows["expected"], steps, baseline=None, color=maps.INK, label="Expected")
    ticks = np.unique(np.linspace(0, len(rows) - 1, 4).round().astype(int))
    shown = {"year": 4, "quarter": 7, "month": 7}.get(result.period or "")
    ax.set_xticks(ticks + 0.5, [rows["start"].iloc[tick][:shown] for tick in ticks])
    ax.tick_params(labelsize=8)
    ax.yaxis.get_major_locator().set_params(integer=True)
    where = f"the places of #{number}" + " (could be chance)" * (not is_clear)
    maps.tidy(ax, f"Cases in {where if number else 'the whole region'}", "", "")
    ax.set_ylabel(f"Each {result.period or 'period'}", size=9)
    ax.legend(frameon=False, fontsize=8)


def _table(scan: ScanResult, caption: str) -> list[Table]:
    headings = {"cluster": "Cluster", "districts": plural(scan._row_noun).title()}
    headings |= {"start": "From", "end": "To", "observed": "Cases", "expected": "Expected"}
    headings |= {"ratio": "Ratio", "relative_risk": "Relative risk"}
    headings |= {"log_likelihood_ratio": "Log likelihood ratio"}
    headings |= {"score": "Standard deviations", "pvalue": "p-value"}
    headings |= {"recurrence_days": "Days between such alarms by chance"}
    present = {name: text for name, text in headings.items() if name in scan.clusters}
    tables = [Table.of(scan.clusters, caption, present)] if len(scan.clusters) else []
    if (clear := scan._clear())["names"].any():
        named = clear.assign(names=[first_names(names, _MOST_NAMES) for names in clear["names"]])
        headings = {"cluster": "Cluster", "names": plural(scan._noun).title()}
        tables.append(Table.of(named, f"{caption}: what lies in each", headings))
    return tables


def sections(result: ScanResult) -> list[Section]:
    caption = "Significant clusters are outlined."
    pictures = [Picture(partial(_draw_map, result), caption)]
    if result.timeline is not None:
        numbers = result._clear()["cluster"].tolist()[:_MOST_TIMELINES]
        for number in [*numbers, 0]:
            caption = "The cluster's own periods are red." if number else "All the cases in time."
            pictures.append(Picture(partial(_draw_timeline, result, number), caption))
    explanation = (
        f"Circles of every size are tried around every {result._noun}"
        f"{', over every run of periods' * (result.max_periods is not None)}, and the most "
        "striking is compared with the most striking in maps made by chance. The p-value so allows "
        "for the search. A cluster's edge is rough, its ratio tends to overstate the risk, and not "
        f"every {result._noun} in it need have an excess."
    )
    tables, methods = _table(result, "The most likely clusters"), _methods(result)
    if (wider := result.overdispersed) is not None:
        tables = _table(result, "Against the population and chance alone")
        tables += _table(wider, "Allowing for ordinary variation")
        explanation += (
            " Real districts also differ a little for many reasons, which chance alone does not "
            "cover. The second scan measures those differences and allows for them. A true "
            "cluster adds to them, so it is the harder test to pass."
        )
        methods += (
            " A second scan allowed for independent variation in risk, estimated by "
            "Pearson's statistic. It weighted the counts by their precision and scanned them, "
            f"against samples with {'gamma' if result.direction == 'low' else 'log-normal'} risks, "
            "in which the variation was estimated again."
        )
    inquiry, verdict = [], result.verdict
    if result.sources is not None and result.rings is not None:
        first, _, rest = verdict.partition("\n")
        inquiry = [view_atlas.controls_section(result.sources, result.rings, result.units, first)]
        verdict = rest or first  # An undecided verdict has one line.
    return [
        *inquiry,
        Section(
            title="Clusters",
            verdict=verdict,
            explanation=explanation,
            pictures=pictures,
            tables=tables,
            methods=methods,
            references=[_WORKS.get(result.model, references.KULLDORFF)],
        ),
    ]


def _methods(result: ScanResult) -> str:
    rates = {"high": "high", "low": "low", "both": "high or low"}[result.direction]
    limits = f"{phrases.percent(result.max_share)} of the expected cases"
    if result.max_radius is not None:
        limits += f", with a radius of up to {phrases.length(result.max_radius, result.units)}"
    if result.max_periods is not None:
        limits += f", for up to {phrases.counted(result.max_periods, result.period or 'period')}"
        limits += " ending in the last" * result.prospective
    return (
        f"Clusters of {rates} rates were sought with the {_SCANS[result.model]} over the centres "
        f"of the {result._noun}s, against {result.basis}, in circles holding up to {limits}. "
        f"Clusters share no {result._noun}, and each was ranked among the highest scores of "
        f"{result.simulations:,} simulations."
    )
