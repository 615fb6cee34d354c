"""The boxes that put more in the outputs than is safe to pass on."""

from .parameters import Switch

KEEP_COLUMNS = Switch(
    "KEEP_COLUMNS",
    "Keep the points' other fields",
    advanced=True,
    help="By default the outputs hold only the fields of a point layer that the run used, and "
    "input_row, which is the id of the feature.",
)
EXACT_PLACES = Switch(
    "EXACT_PLACES",
    "Show the exact places of cases",
    advanced=True,
    help="By default coarse squares stand in for people's homes, in the layers and in the report.",
)
