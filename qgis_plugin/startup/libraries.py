"""Which libraries this QGIS lacks, and the pip command that adds them to the profile."""

import importlib
import os
import re
import shlex
import shutil
import sys
from contextlib import suppress
from importlib import metadata, util
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsApplication

from .geos import load_shapely_apart


class Library(NamedTuple):
    module: str
    least: tuple[int, ...] = ()
    requirement: str | None = None
    """For pip. None for a library that must be QGIS's own: a second copy can crash QGIS."""

    def __str__(self) -> str:
        version = ".".join(map(str, self.least))
        return f"{self.module} {version} or later" if version else self.module


# pip runs without resolving dependencies, lest it replace numpy. So the small libraries are
# listed too, and the upper bounds keep to releases that work with numpy 1.24.
_SHAPELY = Library("shapely", (2, 0), "shapely>=2.0,<2.2")
_NEEDED = (
    Library("numpy", (1, 24, 1)),
    Library("scipy", (1, 10)),
    Library("pyproj", (3, 4)),
    Library("matplotlib", (3, 6)),
    Library("pandas", (2, 0), "pandas>=2.0,<3"),
    _SHAPELY,
    Library("geopandas", (1, 0), "geopandas>=1.0,<1.2"),
    Library("jinja2", (3, 0), "jinja2>=3.0,<4"),
    Library("markupsafe", (), "markupsafe"),
    Library("packaging", (), "packaging"),
    Library("dateutil", (), "python-dateutil<3"),
)
_WITH_PANDAS = (Library("pytz", (), "pytz"), Library("tzdata", (), "tzdata"))


def profile_folder() -> Path:
    """Outside the plugin, to outlive its upgrades, and by Python version, as wheels are."""
    python = "python{}.{}".format(*sys.version_info)
    return Path(QgsApplication.qgisSettingsDirPath(), "geodispersion", python)


def use_profile_folder() -> None:
    """It goes first on the path, since the system may have an older shapely or pandas."""
    folder = profile_folder()
    if folder.is_dir() and str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    if _is_usable(_SHAPELY):
        load_shapely_apart()


def missing() -> list[Library]:
    lacking = [library for library in _NEEDED if not _is_usable(library)]
    if any(library.module == "pandas" for library in lacking):
        lacking += [library for library in _WITH_PANDAS if not _is_usable(library)]
    return lacking


def _is_usable(library: Library) -> bool:
    """Found without importing anything, which would slow the start of QGIS."""
    if library.module in sys.modules:
        if not library.least:  # markupsafe warns if it is asked.
            return True
        version = str(getattr(sys.modules[library.module], "__version__", ""))
    elif util.find_spec(library.module) is None:
        return False
    else:
        try:
            version = metadata.version(library.module)
        except metadata.PackageNotFoundError:  # Some installers strip this record.
            return True
    numbers = tuple(map(int, re.findall(r"\d+", version)[:3]))
    return not numbers or numbers >= library.least


def pip_command(lacking: list[Library]) -> list[str]:
    options = ["--no-deps", "--only-binary", ":all:", "--upgrade", "--target"]
    wanted = [library.requirement for library in lacking if library.requirement]
    return [_python(), "-m", "pip", "install", *options, str(profile_folder()), *wanted]


def _python() -> str:
    """QGIS's interpreter. ``sys.executable`` may be QGIS itself."""
    beside_qgis = Path(sys.executable or "").parent
    # The macOS bundle's python3.12 starts only through this script, which tells it its home.
    if beside_qgis.parts[-2:] == ("Contents", "MacOS") and (beside_qgis / "python").is_file():
        return str(beside_qgis / "python")
    name = "python.exe" if os.name == "nt" else "python{}.{}".format(*sys.version_info)
    folders = [Path(sys.prefix, "bin"), Path(sys.prefix), beside_qgis]
    return shutil.which(name, path=os.pathsep.join(map(str, folders))) or name


def in_flatpak() -> bool:
    return "FLATPAK_ID" in os.environ


def _flatpak_advice(lacking: list[Library]) -> list[str]:
    """Flatpak has no packages to add, and pip only in its development kit.

    pip must find scipy's and matplotlib's own needs, so QGIS's libraries are held as they are.
    """
    wanted = [
        library.requirement or f"{library.module}>={'.'.join(map(str, library.least))}"
        for library in lacking
    ]
    for library in _NEEDED:
        if library.requirement is None and library not in lacking:
            with suppress(metadata.PackageNotFoundError):
                wanted.append(f"{library.module}=={metadata.version(library.module)}")
    pip = ["flatpak", "run", "--devel", "--command=pip3", os.environ["FLATPAK_ID"]]
    return [
        "Run this in a terminal and restart QGIS:",
        shlex.join([*pip, "install", "--user", *wanted]),
        "If it says that org.kde.Sdk is not installed, first run 'flatpak install' with the full "
        "name that it gives.",
    ]


def advice(lacking: list[Library]) -> str:
    """What is missing, and what to do about it."""
    lines = [f"Geodispersion needs libraries that this QGIS lacks: {', '.join(map(str, lacking))}."]
    if in_flatpak():
        return "\n".join([*lines, *_flatpak_advice(lacking)])
    if own := [library.module for library in lacking if library.requirement is None]:
        lines.append(
            f"Install or upgrade {', '.join(own)} the way you installed QGIS (on Debian or "
            f"Ubuntu, the package python3-{own[0]} and so on), or move to a newer QGIS."
        )
    if len(own) < len(lacking):
        command = pip_command(lacking)
        quoted = " ".join(f'"{word}"' for word in command) if os.name == "nt" else None
        lines.append(
            "Choose Plugins > Geodispersion > Install missing libraries, or run this in a "
            f"terminal and restart QGIS:\n{quoted or shlex.join(command)}"
        )
    return "\n".join(lines)
