"""Making a command out of the signatures of the functions that it calls."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from inspect import Parameter
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from typer import Argument, Option

import geodispersion as gd

from ..progress import Progress
from . import path_settings, reading
from .flags import SWITCH, TESTS, Flag, Given, spelled
from .running import Writers, run
from .shared_flags import POINTS, SAVING, SHARED

Body = Callable[[Any, Given], Any]

_NEVER_FLAGS = ("progress", "executor")


@dataclass(frozen=True)
class Recipe:
    body: Body
    functions: tuple[str, ...]
    takes: Flag
    needs_input: bool
    reads: Mapping[str, Flag]
    omits: tuple[str, ...]
    writes: Callable[[Given], Writers]
    own: Mapping[str, Flag]

    def callback(self) -> Callable[..., None]:
        """A function with the signature from which Typer makes the flags."""
        arguments = self._arguments()
        flags = {name: self.own.get(name) or SHARED[name] for name in arguments} | dict(self.own)
        flags = dict(sorted(flags.items(), key=_place_in_help))
        flags |= {**SAVING, **self.reads}
        is_strict = len(self.functions) == 1  # Otherwise the flags decide what is needed.
        options = [_option(name, flags[name], arguments.get(name), is_strict) for name in flags]

        input_name = next(iter(inspect.signature(self.body).parameters))

        def callback(**values: Any) -> None:
            changed = (each.name for each in options if values[each.name] not in (each.default, []))
            self._run(values[input_name], {name: values[name] for name in changed}, flags)

        source = Annotated[str | None, Argument(metavar=self.takes.metavar, help=self.takes.help)]
        default = Parameter.empty if self.needs_input else None
        first = Parameter(input_name, Parameter.KEYWORD_ONLY, default=default, annotation=source)
        callback.__signature__ = inspect.Signature([first, *options])  # type: ignore[attr-defined]
        callback.__annotations__ = {each.name: each.annotation for each in (first, *options)}
        return callback

    def _arguments(self) -> dict[str, Parameter]:
        """Where functions share a name, the first of them gives its type and default."""
        found: dict[str, Parameter] = {}
        for function in self.functions:
            _, *parameters = inspect.signature(getattr(gd, function)).parameters.values()
            for each in parameters:
                if each.name not in (*_NEVER_FLAGS, *self.omits):
                    found.setdefault(each.name, each)
        return found

    def _run(self, path: str | None, typed: Given, flags: Mapping[str, Flag]) -> None:
        saving = {name: typed.pop(name) for name in SAVING if name in typed}
        settings = {name: typed.pop(name) for name in self.reads if name in typed}
        accept = typed.pop("accept", None)
        verbose = typed.pop("verbose", "verbose" not in flags)

        def work(progress: Progress) -> Any:
            from ..results.answering import answer

            source = None if path is None else gd.DataFile(path, **settings)
            given = {
                name: parse(value) if (parse := flags[name].parse) else value
                for name, value in typed.items()
            }
            # Around the whole body, so that a second reading counts the points anew.
            return answer(lambda: self.body(source, given | {"progress": progress}), accept)

        # Any text may name a file that is read, and none of those may be replaced.
        lists = (value if isinstance(value, list) else [value] for value in (path, *typed.values()))
        texts = (each for values in lists for each in values if isinstance(each, str))
        run(work, path_settings.paths(texts), self.writes(typed), verbose=verbose, **saving)


def command(
    *functions: str,
    takes: Flag = POINTS,
    needs_input: bool = True,
    reads: Mapping[str, Flag] = reading.POINTS,
    omits: tuple[str, ...] = (),
    writes: Callable[[Given], Writers] = lambda _: {},
    flags: Mapping[str, Flag] | None = None,
) -> Callable[[Body], Recipe]:
    """Give a command a flag for each argument of the public ``functions``, less those it ``omits``.

    The help comes from ``flags``, which may also add flags, or else from ``SHARED``. The body gets
    the input as a ``DataFile``, and the flags that differ from their defaults. It returns a result.
    ``writes`` names the files that ``--out`` gets beside the usual ones.
    """
    return lambda body: Recipe(
        body, functions, takes, needs_input, reads, omits, writes, flags or {}
    )


def _place_in_help(item: tuple[str, Flag]) -> tuple[bool, bool]:
    """What nearly every command has follows what is its own."""
    name, flag = item
    return flag.panel == TESTS, name in ("by", "crs")


def _option(name: str, flag: Flag, argument: Parameter | None, is_strict: bool) -> Parameter:
    types = _alternatives(argument.annotation) if argument else []
    is_number = types in ([int], [float]) and not flag.parse
    kind: Any = flag.kind or (types[0] if is_number else str)
    default = argument.default if argument else None
    text = flag.help.format(default=default, choices=_choices(types))
    if flag.metavar == SWITCH:
        kind, default = bool, False
    elif default is Parameter.empty:
        default = default if is_strict else None
    elif flag.repeats or not flag.shows_default or "default" in flag.help.lower():
        default = None
    elif default is not None:
        default = kind(default)
    option = Option(
        spelled(name), metavar=flag.metavar or None, help=text, rich_help_panel=flag.panel
    )
    annotation: Any = Annotated[(list[kind] if flag.repeats else kind) | None, option]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _alternatives(annotation: Any) -> list[Any]:
    is_union = get_origin(annotation) in (Union, UnionType)
    members = get_args(annotation) if is_union else [annotation]
    return [each for each in members if each is not NoneType]


def _choices(types: list[Any]) -> str:
    names = [name for each in types if get_origin(each) is Literal for name in get_args(each)]
    return " or ".join([", ".join(names[:-1]), *names[-1:]])
