from typing import Literal

import pytest

import geodispersion as gd
from geodispersion.cli.building import command
from geodispersion.cli.console import Command
from geodispersion.cli.flags import Flag
from tests.cli.running import refusal
from tests.samples import NESTS, SANCTUARY


def method(points, *, width: float = 2.5, side: Literal["in", "out"] = "in", seed=0, progress=None):
    """A function as a new method would have it."""


def test_flags_take_their_names_defaults_and_choices_from_the_function(monkeypatch):
    monkeypatch.setattr(gd, "method", method, raising=False)
    own = {"width": Flag("METRES", "How wide."), "side": Flag("NAME", "Either {choices}.")}
    built = Command(command("method", flags=own)(lambda points, given: None))
    flags = {each.opts[0]: (each.default, each.help) for each in built.params}
    assert flags["--width"] == (2.5, "How wide.")
    assert flags["--side"] == ("in", "Either in or out.")
    assert flags["--seed"] == (0, "The random seed.")
    assert "--progress" not in flags


@pytest.mark.parametrize(
    "arguments",
    [
        ("neighbours", NESTS, "--test", ""),
        ("density", SANCTUARY, "--only", "samples", "--design", ""),
    ],
)
def test_an_empty_choice_is_refused(arguments):
    assert "must be one of" in refusal(*arguments)
