"""A comparison of nested models as a chart and as a section of the report."""

from typing import Any

from ...results import maps, references
from ...results.sections import Section, Table
from .model_comparison import ModelComparison
from .view_regression import CLUMPING_METHOD


def draw(result: ModelComparison, ax: Any) -> None:
    ax.barh(["Larger model", "Smaller model"], result.table["deviance"][::-1], color=maps.ACCENT)
    maps.tidy(ax, result.title, "Deviance left (less is better)", "")


def sections(result: ModelComparison) -> list[Section]:
    headings = {"model": "Model", "deviance": "Deviance", "statistic": "D", "df": "df"}
    is_scaled = result.scale > 1 and not result.allows_for_clumping
    return [
        Section(
            title=result.title,
            verdict=result.verdict,
            explanation="A larger model always fits a little better. The test asks whether it "
            "gains more than chance would give it.",
            tables=[
                Table.of(result.table.reset_index(), "", headings | {"pvalue": "p-value of D"}),
                Table.of_facts(result.facts()),
            ],
            methods="Nested models of the intensity (Pfeifer et al.) were compared by a "
            "likelihood-ratio test"
            + (", corrected for overdispersion." if is_scaled else ".")
            + f" {CLUMPING_METHOD}" * result.allows_for_clumping,
            references=[references.PFEIFER],
        )
    ]
