"""A layer of field records, with what the user declares about its blanks and its codes."""

from dataclasses import dataclass
from typing import Any

from ..bridge.run import Run
from .parameters import DECIMAL, Deferred, Features, Parameter, Switch, Text

_BLANK = Switch(
    "BLANK",
    "Blank counts are zero",
    advanced=True,
    help="Tick it if an empty cell means that none were found, and not that nobody looked.",
)
_MISSING = Text(
    "MISSING",
    "Codes that mean 'missing'",
    optional=True,
    advanced=True,
    help="Such as 999, with commas between several. Write count=999 for one field alone.",
)
DECLARATIONS = (_BLANK, _MISSING, DECIMAL)


@dataclass(frozen=True, kw_only=True)
class Records(Features):
    """It brings the parameters MISSING and, if it has counts, BLANK, and reads as they declare."""

    counts: str = ""
    """The parameters that name its fields of counts, with spaces between."""

    def with_companions(self) -> tuple[Parameter, ...]:
        return (self, *DECLARATIONS) if self.counts else (self, _MISSING, DECIMAL)

    def read(self, run: Run) -> Deferred | None:
        frame = super().read(run)
        codes = [code.strip() for code in (_MISSING.read(run) or "").split(",") if code.strip()]
        counts, has_blanks = self._fields(run), bool(self.counts) and _BLANK.read(run)
        others = [each for each in run.algorithm.inputs if isinstance(each, Records)]
        # With counts in no layer, the core is left to say that the box has no effect.
        if not counts and any(each._fields(run) for each in others):
            has_blanks = False
        if frame is None or not (codes or has_blanks):
            return frame
        name = run.layer_names.get(self.name, self.label)

        def declared() -> Any:
            from geodispersion.inputs.declared import declared_on

            blank = "zero" if has_blanks else None
            return declared_on(frame.built, name, counts, blank=blank, missing=codes or None)

        return Deferred(declared)

    def _fields(self, run: Run) -> list[str]:
        named = [
            each.read(run) for each in run.algorithm.inputs if each.name in self.counts.split()
        ]
        return [field for one in named if one for field in ([one] if isinstance(one, str) else one)]
