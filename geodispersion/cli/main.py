"""The ``geodispersion`` command."""

import os
import signal
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ..version import __version__
from .commands.along import along
from .commands.analyse import analyse
from .commands.blocks import blocks
from .commands.counts import quadrats, regroup, sadie
from .commands.density import density
from .commands.distances import compare, fit_clusters, neighbours, ripley
from .commands.fit import fit
from .commands.health import clusters, hot_spots, knox
from .commands.kernels import kernel, risk
from .commands.plots import compare_plots, marks
from .commands.regress import regress
from .commands.simulate import simulate
from .commands.surveys import plan, sequential
from .console import Command, keep_meaning_in_any_code_page

_COMMANDS = (
    analyse,
    along,
    quadrats,
    regress,
    neighbours,
    ripley,
    fit_clusters,
    compare,
    compare_plots,
    marks,
    kernel,
    risk,
    blocks,
    density,
    fit,
    sadie,
    regroup,
    clusters,
    hot_spots,
    knox,
    simulate,
    plan,
    sequential,
)


class _Commands(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for command in map(Command, _COMMANDS):
            command.rich_markup_mode = self.rich_markup_mode
            self.add_command(command)


app = typer.Typer(
    cls=_Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"geodispersion {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Are mapped things random, clustered or regular, and does habitat explain it?"""


def main() -> None:
    keep_meaning_in_any_code_page()
    # Leave as on Ctrl-C, so that unfinished files are cleared away.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # Our matrices are small. On a busy machine, sharing each among threads is many times slower.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    app(prog_name="geodispersion")
