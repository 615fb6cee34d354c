"""The flags that say how to read a command's input file.

Put ``@reading.table`` or ``@reading.points`` above a command. It gains the flags, and its first
argument arrives as a ``DataFile``, which serves wherever a path does.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from ..inputs.data_file import DataFile
from .flags import with_further_flags
from .running import errors_as_messages

Command = Callable[..., None]


def _flag(name: str, metavar: str, text: str, kind: Any = str) -> inspect.Parameter:
    flag = f"--{name.replace('_', '-')}"
    option = Option(flag, metavar=metavar, help=text, rich_help_panel="Reading the input file")
    annotation = Annotated[kind | None, option]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


_TABLE = (
    _flag("sheet", "NAME", "The sheet of a workbook."),
    _flag(
        "layer", "NAME", "The layer of a file that has several, 'all', or a table in a ZIP archive."
    ),
    _flag("encoding", "NAME", "The code page of a text file or shapefile, such as cp1250."),
    _flag("decimal", "MARK", "The decimal mark, '.' or ',', where 1,234 could be either."),
    _flag("header_row", "N", "The line with the column names, counted from 1.", int),
    _flag("last_row", "N", "The last line of data, where notes follow it.", int),
    _flag(
        "quotes", "KIND", "A quotation mark left open on its line is 'stray', or 'paired' below."
    ),
    _flag(
        "blank",
        "zero|dash",
        "Read an empty count as 0, or with 'dash', a dash too.",
    ),
    _flag(
        "missing",
        "CODE",
        "A code for a value that was not recorded, such as 999, or count=999 for one column. "
        "Repeat for more.",
        list[str],
    ),
)
_POINTS = (
    _flag("x", "COLUMN", "The column of eastings or longitudes."),
    _flag("y", "COLUMN", "The column of northings or latitudes."),
    _flag("repeats", "ACTION", "For points that coincide: keep, drop, or spread if rounded."),
)


def table(command: Command) -> Command:
    """For a command whose input is a table or layer of values."""
    return _with_flags(command, _TABLE)


def points(command: Command) -> Command:
    """For a command whose input may be points."""
    return _with_flags(command, (*_TABLE, *_POINTS))


def _with_flags(command: Command, flags: tuple[inspect.Parameter, ...]) -> Command:
    source = next(iter(inspect.signature(command).parameters))

    @functools.wraps(command)
    def with_file(**arguments: Any) -> None:
        settings = {flag.name: arguments.pop(flag.name) for flag in flags}
        if arguments[source] is not None:
            with errors_as_messages():
                arguments[source] = DataFile(arguments[source], **settings)
        command(**arguments)

    return with_further_flags(with_file, flags)
