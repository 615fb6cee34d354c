"""A text file's layer against the file: QGIS drops rows, and reads codes as numbers, unasked."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from geodispersion import InputError
from geodispersion.phrases import counted, listed

_DIGIT = re.compile("[0-9]")
_PADDED = re.compile("0[0-9]")
# What makes the provider of delimited text convert a value or leave out a row.
_INTERPRETING = (
    *("xField", "yField", "zField", "mField", "wktField", "geomType", "detectTypes"),
    *("field", "subset", "decimalPoint", "xyDms", "spatialIndex", "watchFile"),
)


@dataclass(frozen=True)
class Written:
    """A file's cells as text, by field and feature id."""

    cells: dict[str, dict[int, str]]
    separator: str | None
    decimal: str | None
    edited: dict[int, set[str]]
    """The fields of each feature that have unsaved edits."""

    def corrected(
        self, names: list[str], ids: list[int], rows: list[list[Any]]
    ) -> dict[str, list[Any]]:
        """The columns that QGIS reads otherwise than the command, as the command reads them."""
        from geodispersion.inputs.files.notation import Notation

        notations = {
            name: Notation([Counter(cells.values())], self.decimal)
            for name, cells in self.cells.items()
        }
        marks = {mark for each in notations.values() if each.is_numeric for mark in each.marks}
        corrected = {}
        for position, name in enumerate(names):
            if (notation := notations.get(name)) is None:
                continue
            notation.settle(marks, self.separator)
            cells, shown = self.cells[name], [row[position] for row in rows]
            readings = {text: notation.read(text) for text in set(cells.values())}
            read = [
                readings[cells[id_]]
                if id_ in cells and name not in self.edited.get(id_, ())
                else value
                for id_, value in zip(ids, shown, strict=True)
            ]
            if not _says_the_same(shown, read):
                corrected[name] = read
        return corrected


def _says_the_same(shown: list[Any], read: list[Any]) -> bool:
    """As numbers, the codes 1.1 and 1.10 would be one, and 007 would match no other table."""
    pairs = {pair for pair in zip(shown, read, strict=True) if pair != (None, None)}
    if len({value for value, _ in pairs}) < len(pairs):
        return False
    return all(_is_same(value, text) for value, text in pairs)


def _is_same(value: Any, text: Any) -> bool:
    if value is text or not isinstance(text, str):
        return value is text
    if value is None or isinstance(value, str | bool):
        return bool(value == text)
    if not isinstance(value, int | float):  # A date, which QGIS takes only in ISO's form.
        return True
    try:
        return bool(type(value)(text) == value) and not _PADDED.match(text)
    except ValueError:
        return False


def as_written(layer: Any, decimal: str | None) -> Written | None:
    """``None`` for a layer of any other format. One that lacks some of the rows is refused."""
    if not isinstance(layer, QgsVectorLayer):
        return None
    provider = layer.providerType()
    is_text = provider == "ogr" and layer.storageType() == "CSV"
    if not is_text and provider != "delimitedtext":
        return None
    parts = QgsProviderRegistry.instance().decodeUri(provider, layer.source())
    query = QUrlQuery(QUrl.fromEncoded(layer.source().encode()))
    settings = (
        {} if is_text else dict(query.queryItems(QUrl.ComponentFormattingOption.FullyDecoded))
    )
    plain = _opened_as_text(layer, parts)
    names = plain.fields().names()
    rows = {feature.id(): feature.attributes() for feature in plain.getFeatures()}
    cells = {
        field.name(): {id_: (row[at] or "").strip() for id_, row in rows.items()}
        for at, field in enumerate(plain.fields())
        # A .csvt file gives its types whatever is asked, and then the user has chosen them.
        if not field.isNumeric() and all(isinstance(row[at] or "", str) for row in rows.values())
    }
    path, separator = Path(parts["path"]), None
    if path.is_file():
        # Digits and separators are the same bytes in every encoding, once UTF-16's zeros are gone.
        lines = path.read_bytes().replace(b"\0", b"").splitlines()
        table = [line.decode("latin-1") for line in lines[int(settings.get("skipLines") or 0) :]]
        separator = _check_rows(
            [line for line in table if line.strip()], names, len(rows), path.name
        )
    if not is_text:
        _check_places(layer, settings, cells, path.name)
    changed = layer.editBuffer().changedAttributeValues() if layer.isEditable() else {}
    edited = {id_: {layer.fields()[at].name() for at in own} for id_, own in changed.items()}
    # A layer that was told of decimal commas needs no second telling.
    decimal = decimal or ("," if settings.get("decimalPoint") == "," else None)
    return Written(cells, separator, decimal, edited)


def _opened_as_text(layer: Any, parts: dict[str, Any]) -> Any:
    """The same rows under the same ids, with no filter, no geometry and no types."""
    if layer.providerType() == "ogr":
        kept = [each for each in parts.get("openOptions") or () if not each.startswith("AUTO")]
        untyped = parts | {"subset": "", "openOptions": kept}
        source = QgsProviderRegistry.instance().encodeUri("ogr", untyped)
    else:
        source = f"{_address_without(layer, _INTERPRETING)}&geomType=none&detectTypes=no"
    plain = _opened(source, layer.providerType())
    if layer.providerType() == "ogr":
        plain.setProviderEncoding(layer.dataProvider().encoding())
    return plain


def _opened(source: str, provider: str) -> Any:
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    return QgsVectorLayer(source, "", provider, options)


def _address_without(layer: Any, settings: tuple[str, ...]) -> str:
    address, _, query = layer.source().partition("?")
    kept = [each for each in query.split("&") if each.partition("=")[0] not in settings]
    return f"{address}?{'&'.join(kept)}"


def _check_rows(lines: list[str], names: list[str], rows: int, file: str) -> str | None:
    """Refuse a layer with fewer rows than the file has. Returns the file's separator."""
    header = lines[0] if lines else ""
    separator = max("\t;|,", key=header.count)
    gaps = header.count(separator)
    has_header = names[:1] != ["field_1"] or not _DIGIT.search(header.partition(separator)[0])
    written = sum(
        line.count(separator) >= gaps and bool(_DIGIT.search(line)) for line in lines[has_header:]
    )
    if written > rows:
        raise InputError(
            f"QGIS read {counted(rows, 'row')} of '{file}', which has {written:,}. A stray "
            "quotation mark hides the lines after it. Remove it, or open the file with Layer > "
            "Add Layer > Add Delimited Text Layer, and under Custom delimiters empty the box Quote."
        )
    return separator if gaps else None


def _check_places(
    layer: Any, settings: dict[str, str], cells: dict[str, dict[int, str]], file: str
) -> None:
    """Refuse a layer that lacks the rows whose coordinates QGIS could not read."""
    axes = [settings.get(name) for name in ("xField", "yField")]
    if not (written := [cells[name] for name in axes if name in cells]):
        return
    whole = _opened(_address_without(layer, ("subset",)), "delimitedtext")
    placed = {feature.id() for feature in whole.getFeatures() if feature.hasGeometry()}
    lost = [
        line
        for line in written[0]
        if line not in placed and all(_DIGIT.search(axis[line]) for axis in written)
    ]
    if lost:
        example = " and ".join(f"'{axis[lost[0]]}'" for axis in written)
        raise InputError(
            f"QGIS left out {counted(len(lost), 'row')} of '{file}', since it could not read "
            f"coordinates such as {example} (line{'s' * (len(lost) > 1)} {listed(lost)}). Write "
            "them all as plain numbers with one decimal mark, and add the layer again."
        )
