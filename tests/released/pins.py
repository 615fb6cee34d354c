"""What a release offered, as entries such as ``{"quadrat_counts > area": {"default": None}}``.

This needs only the standard library, since the tests inside QGIS use it too.
"""

import json


def read_pins(path):
    return json.loads(path.read_text("utf-8"))


def write_pins(path, entries):
    lines = (f"{json.dumps(name)}: {json.dumps(facts)}" for name, facts in sorted(entries.items()))
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def breaks(released, today):
    """Each way in which a program written against ``released`` could fail on ``today``."""
    found = [f"{name} is gone" for name in released if name not in today]
    for name, facts in today.items():
        before, owner = released.get(name), name.rpartition(" > ")[0]
        was_required = before is not None and before.get("required")
        if facts.get("required") and owner in released and not was_required:
            found.append(f"{name} is now required")
        for fact, value in (before or {}).items():
            if fact != "required" and not (fact in facts and _still_holds(value, facts[fact])):
                found.append(f"{name} had {fact} {value!r}, and now {facts.get(fact)!r}")
    return found


def _still_holds(before, now):
    """A list may grow, but only at its end: a QGIS model stores a choice by its position."""
    if isinstance(before, list) and isinstance(now, list):
        return now[: len(before)] == before
    return now == before
