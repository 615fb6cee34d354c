"""Saving results so that each set of files appears whole or not at all."""

import json
import os
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from ..inputs.paths import is_input
from ..notes import Notes
from ..spelling import option
from .paper import folder as paper
from .result import Result
from .staging import staging_folder

if TYPE_CHECKING:
    from ..inputs.rasters.source import RasterSource

Writer = Callable[[Path], object]

RESULT_FILES = ("report.html", "results.gpkg", "results.json")
OTHER_FILES = "other_files"
"""The field of results.json that lists what else the command wrote."""


def as_json(result: Result, **more: object) -> str:
    return json.dumps(result.to_dict() | more, indent=1, allow_nan=False) + "\n"


def save(
    result: Result, folder: Path, *, overwrite: bool, extra: Mapping[str, Writer] | None = None
) -> list[Path]:
    from .geopackage import write_geopackage
    from .report import drawn, render  # Late: drawing loads slowly, and most commands only print.

    check_folder(folder, extra or (), overwrite=overwrite)
    sections, images = drawn(result, with_pdf=True)
    listed = {} if extra is None else {OTHER_FILES: list(extra)}
    writers: list[Writer] = [
        lambda path: path.write_text(render(result, sections, images), encoding="utf-8"),
        lambda path: write_geopackage(result.layers(), path),
        lambda path: path.write_text(as_json(result, **listed), encoding="utf-8"),
    ]
    named = dict(zip(RESULT_FILES, writers, strict=True)) | dict(extra or {})
    for_paper = paper.files_for(result, sections, images)
    stale = paper.left_over(folder / paper.FOLDER, for_paper)
    within = {f"{paper.FOLDER}/{name}": _writer_of(each) for name, each in for_paper.items()}
    write_together(folder, within | named, overwrite=overwrite)
    _remove(stale)
    return [folder / name for name in named]


def save_for_paper(files: Mapping[str, bytes], folder: Path) -> None:
    """Only the files for a paper, in place of any earlier ones."""
    stale = paper.left_over(folder, files)
    write_together(folder, {name: _writer_of(each) for name, each in files.items()}, overwrite=True)
    _remove(stale)


def _writer_of(content: bytes) -> Writer:
    return lambda path: path.write_bytes(content)


def _remove(stale: Iterable[Path]) -> None:
    for path in (path for path in stale if not is_input(path)):
        try:
            path.unlink()
        except OSError as error:
            Notes().warn(f"'{path}' is from an earlier run, and could not be removed: {error}.")


def check_folder(folder: Path, extra: Iterable[str], *, overwrite: bool) -> None:
    """Refuse before the work what would stop ``save`` after it."""
    check_targets(folder, [*RESULT_FILES, *extra], overwrite=overwrite)
    paper.left_over(folder / paper.FOLDER, paper.TEXTS)
    check_targets(folder / paper.FOLDER, paper.TEXTS, overwrite=overwrite)


def save_raster(
    raster: "RasterSource | Sequence[RasterSource]", path: Path, *, overwrite: bool
) -> Path:
    """Several rasters on the same pixels become the bands of one file."""
    from .geotiff import write_geotiff

    write = partial(write_geotiff, raster if isinstance(raster, Sequence) else [raster])
    return write_together(path.parent, {path.name: write}, overwrite=overwrite)[0]


def check_targets(folder: Path, names: Iterable[str], *, overwrite: bool) -> None:
    """Refuse now what could not be written later."""
    blocker = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not blocker.is_dir():
        raise InputError(f"'{blocker}' is a file, so results cannot go in it. Name a folder.")
    for target in (folder / name for name in names):
        if target.is_dir():
            raise InputError(f"'{target}' is a folder. Move it, or choose another output folder.")
        if is_input(target):
            raise InputError(f"'{target}' is one of the inputs. Choose another output folder.")
        if os.path.lexists(target) and not overwrite:
            raise InputError(
                f"'{target}' already exists. Choose another folder, or replace it with "
                f"{option('overwrite', True)}."
            )
        # SQLite would replay this journal of the old file into the new one.
        if Path(f"{target}-wal").exists():
            raise InputError(f"'{target}' is open in another program. Close it there first.")


def write_together(folder: Path, writers: Mapping[str, Writer], *, overwrite: bool) -> list[Path]:
    """Write every file under a temporary name, and only then move them all into place."""
    check_targets(folder, writers, overwrite=overwrite)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with staging_folder(folder) as staging:
            for name, write in writers.items():
                (staging / name).parent.mkdir(exist_ok=True)
                write(staging / name)
                _flush(staging / name)
            check_targets(folder, writers, overwrite=overwrite)
            _move_in(list(writers), staging, folder)
        for name in writers:
            remove_sidecars(folder / name)
    except OSError as error:
        raise InputError(
            f"The results could not be written to '{folder}': {error.strerror or error}. Free "
            "some space, close programs that use the files, or choose another folder."
        ) from error
    return [folder / name for name in writers]


def remove_sidecars(path: Path) -> None:
    """A GIS keeps a raster's statistics and previews beside it, and would go on showing them."""
    if path.suffix.lower() in (".tif", ".tiff"):
        for suffix in (".aux.xml", ".ovr"):
            Path(f"{path}{suffix}").unlink(missing_ok=True)


def _flush(path: Path) -> None:
    """Some disks report that they are full only now."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _move_in(names: list[str], staging: Path, folder: Path) -> None:
    """Each name holds a whole file at every moment, so that even a kill does no harm.

    If one move fails, as it does for a file open on Windows, the earlier ones are undone.
    """
    earlier = {name: staging / f"{name}.earlier" for name in names if (folder / name).exists()}
    for name, spare in earlier.items():
        try:
            os.link(folder / name, spare)
        except OSError:  # Memory sticks and some network drives have no links.
            shutil.copy2(folder / name, spare)
    try:
        for name in names:
            (folder / name).parent.mkdir(exist_ok=True)
            os.replace(staging / name, folder / name)
    except BaseException:
        for name in (name for name in names if not (staging / name).exists()):
            if name in earlier:
                os.replace(earlier[name], folder / name)
            else:
                (folder / name).unlink()
        raise
