"""Today's public names, signatures, members and flags, in the form of ``pins``."""

import inspect
from dataclasses import fields, is_dataclass

import typer.main

import geodispersion as gd
from geodispersion.cli.main import app
from tests.released.examples import EXAMPLES, example, results_within
from tests.samples import ELEVATION

_PROTOCOLS = {"__fspath__", "__getitem__", "__iter__", "__len__"}


def surface():
    results = [part for name in EXAMPLES for part in results_within(example(name))]
    analysis = example("analysis")
    results += [analysis.distributions.fits["poisson"], analysis.regression.intensity()]
    returned = {type(result) for result in results}
    entries = _commands()
    for owner in returned:
        entries |= _members(owner.__name__, owner)
    for prefix, module in (("", gd), ("distributions.", gd.distributions)):
        for name in module.__all__:
            value = getattr(module, name)
            # Users are handed these, and never make one.
            is_returned = any(value in owner.__mro__ for owner in returned)
            entries |= {name: {}} if is_returned else _public(prefix + name, value)
    for made in (analysis.regression.intensity(), gd.Raster(ELEVATION)):
        names = (name for name in vars(made) if name[0] != "_")
        entries |= {f"{type(made).__name__}.{name}": {} for name in names}
    return entries


def _public(name, value):
    if inspect.ismodule(value):
        return {name: {}}
    if not inspect.isclass(value):
        return _signature(name, value)
    if issubclass(value, BaseException):
        return {name: {base.__name__: "is a base" for base in value.__mro__[1:-2]}}
    if value is gd.RasterSource:
        return {name: {}} | _members(name, value)
    has_methods = name.startswith("distributions.") or value is gd.Raster
    return _signature(name, value) | _members(name, value, methods=has_methods)


def _members(name, owner, *, methods=True):
    declared = [field.name for field in fields(owner)] if is_dataclass(owner) else []
    entries = {f"{name}.{member}": {} for member in declared if not member.startswith("_")}
    for member, value in inspect.getmembers(owner) if methods else ():
        if member in _PROTOCOLS or not member.startswith("_"):
            is_method = inspect.isfunction(value) and member not in _PROTOCOLS
            label = f"{name}.{member}"
            entries |= _signature(label, value) if is_method else {label: {}}
    return entries


def _signature(name, function):
    entries = {name: {}}
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name == "self" or parameter.kind is parameter.VAR_KEYWORD:
            continue
        facts = {} if parameter.kind is parameter.KEYWORD_ONLY else {"position": position}
        if parameter.default is not parameter.empty:
            facts["default"] = repr(parameter.default)
        elif parameter.kind is not parameter.VAR_POSITIONAL:
            facts["required"] = True
        entries[f"{name} > {parameter.name}"] = facts
    return entries


def _commands():
    root, entries = typer.main.get_command(app), {}
    for name, command in {"": root, **root.commands}.items():
        label = f"geodispersion {name}".strip()
        entries[label] = {}
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            facts = {"required": True} if each.required else {"default": each.default}
            facts |= {"repeats": True} if each.multiple else {}
            facts |= {"switch": getattr(each, "is_flag", False)}
            names = [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts
            entries |= {f"{label} > {flag}": facts for flag in names}
    return entries
