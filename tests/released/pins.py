"""What a release offered, as entries such as ``{"quadrat_counts > area": {"default": None}}``.

This needs only the standard library, since the tests inside QGIS use it too.
"""

import json
import re
from pathlib import Path

CHANGELOG = (Path(__file__).parents[2] / "CHANGELOG.md").read_text("utf-8")


def read_pins(path):
    return json.loads(path.read_text("utf-8"))


def write_pins(path, entries):
    lines = (f"{json.dumps(name)}: {json.dumps(facts)}" for name, facts in sorted(entries.items()))
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def owner(name):
    """The function, command or algorithm of an argument or an output. Otherwise it is empty."""
    first, *part = re.split(" > | gives ", name)
    return first if part else ""


def breaks(released, today, changelog):
    """Each way in which a program for ``released`` could fail, unless the changelog names it."""
    unreleased = changelog.partition("## Unreleased")[2].partition("\n## ")[0]
    listed = unreleased.partition("### What breaks")[2].partition("\n#")[0]
    steps = [" ".join(step.split()) for step in listed.split("\n- ")]
    return [
        f"{name} {change}"
        for name, change in _changes(released, today)
        if not any(_names(step, name) for step in steps)
    ]


def _names(step, name):
    if not owner(name):
        return f"`{name}` is gone" in step
    in_code = set(re.findall(r"[\w.-]+", " ".join(re.findall("`(.+?)`", step))))
    return {re.split("[ :]", owner(name))[-1], re.split(" > | gives ", name)[1]} <= in_code


def _changes(released, today):
    for name in released:
        if name not in today and (not owner(name) or owner(name) in today):
            yield name, "is gone"
    for name, facts in today.items():
        before = released.get(name, {})
        if facts.get("required") and owner(name) in released and not before.get("required"):
            yield name, "is now required"
        for fact, value in before.items():
            if fact != "required" and not (fact in facts and _still_holds(value, facts[fact])):
                yield name, f"had {fact} {value!r}, and now {facts.get(fact)!r}"


def _still_holds(before, now):
    """A list may grow, but only at its end: a QGIS model stores a choice by its position."""
    if isinstance(before, list) and isinstance(now, list):
        return now[: len(before)] == before
    return now == before
