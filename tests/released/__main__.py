"""Record a release: ``python -m tests.released``. Files that are already kept stay as they are."""

from pathlib import Path

from tests.released.examples import EXAMPLES, example
from tests.released.pins import CHANGELOG, breaks, read_pins, write_pins
from tests.released.surface import surface

if __name__ == "__main__":
    pins, today = Path(__file__).with_name("surface.json"), surface()
    if pins.exists() and (broken := breaks(read_pins(pins), today, CHANGELOG)):
        raise SystemExit("\n".join(broken))
    write_pins(pins, today)
    for name in EXAMPLES:
        version = example(name).to_dict()["format_version"]
        if not (folder := pins.with_name(f"version_{version}") / name).exists():
            report, *_ = example(name).save(folder)
            report.unlink()
