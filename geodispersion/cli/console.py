"""Speaking the console's language: options as flags, and signs that its code page has."""

import codecs
import inspect
import io
import shlex
import sys
import unicodedata
from functools import cached_property
from typing import Any

from typer import Typer
from typer.core import TyperCommand
from typer.main import get_command

from ..results.provenance import invoked_as
from ..spelling import spelled_by
from . import reading
from .building import Recipe
from .flags import spelled

_IN_ASCII = {
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "±": "+/-",
    "×": "x",
    "÷": "/",
    "·": "*",
    "−": "-",
    "–": "-",
    "—": "-",
    "…": "...",
    "²": "^2",
    "³": "^3",
    "½": "1/2",
    "√": "sqrt",
    "∞": "infinity",
    "°": " degrees",
    "→": "->",
    "‘": "'",
    "’": "'",
    "“": '"',
    "”": '"',
}


class Command(TyperCommand):
    """While it runs, messages name its flags, and reports give it as it was typed."""

    def __init__(self, recipe: Recipe) -> None:
        name = recipe.body.__name__.replace("_", "-")
        super().__init__(name, help=inspect.getdoc(recipe.body), no_args_is_help=True)
        self._recipe = recipe
        del self.params, self.callback

    @cached_property
    def _built(self) -> Any:
        """Reading a function's signature imports its libraries, so only a command in use does."""
        alone = Typer(add_completion=False)
        alone.command()(self._recipe.callback())
        return get_command(alone)

    def __getattr__(self, name: str) -> Any:
        if name not in ("params", "callback"):
            raise AttributeError(name)
        return getattr(self._built, name)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta[__name__] = shlex.join(["geodispersion", ctx.info_name, *args])
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        self._has_table = bool(ctx.params.get("table"))
        with spelled_by(self._spell), invoked_as(ctx.meta[__name__]):
            return super().invoke(ctx)

    def _spell(self, name: str, value: object, of: str | None) -> str | None:
        if of == "DataFile" and self._has_table and name in reading.TABLE:
            setting = self._spell(name, value, "--table")
            return f"{self._spell(name, value, None)} (for the joined table, --table {setting})"
        if of not in (None, "DataFile"):
            return f"PATH,{name}={'VALUE' if value is None else value}"
        flag = spelled(name)
        if not any(flag in parameter.opts for parameter in self.params):
            return None
        if value is None or value is True:
            return flag
        values = value if isinstance(value, tuple | list) else [value]
        return " ".join(f"{flag} {_typed(str(each))}" for each in values)


def _typed(value: str) -> str:
    """A lone mark is quoted too, so that it is not taken for the sentence's own."""
    return f"'{value}'" if value in (".", ",") else shlex.quote(value)


def keep_meaning_in_any_code_page() -> None:
    """Write "p <= 0.05", and never "p ? 0.05", where the console lacks a sign."""
    codecs.register_error("geodispersion", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="geodispersion")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, at = error.object, error.start
    sign = text[at]
    name = unicodedata.name(sign, "")
    in_a_word = any(each.isalpha() for each in text[max(at - 1, 0) : at] + text[at + 1 : at + 2])
    if name.startswith("GREEK SMALL LETTER") and not in_a_word:
        return name.split()[-1].lower().replace("lamda", "lambda"), at + 1
    if "SUBSCRIPT" in name:
        sign = unicodedata.normalize("NFKC", sign)
    # An escape keeps two names apart that question marks would make alike.
    return _IN_ASCII.get(sign) or sign.encode("ascii", "backslashreplace").decode(), at + 1
