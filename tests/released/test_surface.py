"""A program that follows the last release's docs keeps working, or the changelog says why not."""

from pathlib import Path

import pytest

from tests.released.pins import CHANGELOG, breaks, owner, read_pins
from tests.released.surface import surface

RELEASED = read_pins(Path(__file__).with_name("surface.json"))


def test_names_signatures_members_and_flags():
    assert breaks(RELEASED, surface(), CHANGELOG) == []


@pytest.mark.parametrize(
    ("name", "facts", "is_break"),
    [
        ("quadrat_counts", None, True),
        ("ScanResult.pvalue", None, True),
        ("geodispersion fit > --law", None, True),
        ("quadrat_counts > area", {"position": 2, "default": "None"}, True),
        ("quadrat_counts > area", {"default": "None"}, True),
        ("quadrat_counts > angle", {"default": "45.0"}, True),
        ("quadrat_counts > angle", {"required": True}, True),
        ("quadrat_counts > new", {"required": True}, True),
        ("quadrat_counts > new", {"default": "None"}, False),
        ("quadrat_counts > points", {"position": 0, "default": "None"}, False),
        ("new_function > points", {"position": 0, "required": True}, False),
    ],
)
def test_what_counts_as_a_break(name, facts, is_break):
    changed = {key: value for key, value in (RELEASED | {name: facts}).items() if value is not None}
    assert bool(breaks(RELEASED, changed, "")) == is_break


@pytest.mark.parametrize(
    ("gone", "steps", "passes"),
    [
        ("geodispersion fit > --law", "- For `fit --law`, write\n  `--laws`.", True),
        ("geodispersion fit > --law", "- Write `fit --laws`.", False),
        ("geodispersion fit > --law", "- `fit` is quicker.\n- `simulate` lost `--law`.", False),
        ("geodispersion fit > --law", "## 0.1\n### What breaks\n- `fit --law` is gone.", False),
        ("ScanResult.pvalue", "- `ScanResult.pvalue` is gone.", True),
        ("knox_test", "- `knox_test` is gone.", True),
        ("knox_test", "- `knox_test` no longer takes `days`.", False),
    ],
)
def test_a_break_passes_only_if_the_changelog_names_it(gone, steps, passes):
    today = {name: facts for name, facts in RELEASED.items() if gone not in (name, owner(name))}
    changelog = f"## Unreleased\n\n- `{gone}` is gone.\n\n### What breaks\n\n{steps}\n"
    assert (breaks(RELEASED, today, changelog) == []) == passes
