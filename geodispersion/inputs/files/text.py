"""Delimited text: its encoding, its separator and its rows."""

import codecs
import io
import itertools
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ...errors import InputError
from ...notes import Notes
from ..data_file import DataFile, option
from ..numerals import is_missing, is_number
from .footers import could_be_note, is_plain_note
from .quotes import Rows, Splitter

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Bytes that were not UTF-8, as Python escapes them, to the letters they are in Windows-1252.
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")
_VISIBLE_ASCII = bytes([*range(9, 14), *range(32, 127)])
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_FENCE = re.compile(r"^```\w*(?=\r|$)", re.MULTILINE)
SAMPLE_LINES = 200


def clean(text: str) -> str:
    """Text without invisible marks, and with each accented letter spelled one way."""
    if text.isascii() and not text.encode().translate(None, _VISIBLE_ASCII):
        return text
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def decode(data: bytes, file: DataFile, notes: Notes) -> str:
    return "".join(decode_blocks(lambda: [data], file, notes))


def decode_blocks(
    read: Callable[[], Iterable[bytes]], file: DataFile, notes: Notes
) -> Iterator[str]:
    """The text, a block at a time. Each call of ``read`` starts again from the first block."""
    start = next(iter(read()), b"")
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if start.startswith(codecs.BOM_UTF8) and file.encoding:
        marked = "utf-8"
    if encoding := marked or file.encoding or _unmarked_utf16(start):
        codec = codecs.lookup(encoding).name
        if not marked and codec in _MARKS.values():
            codec += f"-{sys.byteorder[0]}e"
        try:
            yield from codecs.iterdecode(read(), codec)
        except UnicodeError as error:
            raise InputError(
                f"'{file.name}' is not in the encoding {encoding}, or is cut short. Save it as "
                f"UTF-8, or name its encoding, as in {option('encoding', 'cp1250')}."
            ) from error
        return
    strays = accented = 0
    for text in codecs.iterdecode(read(), "utf-8", "surrogateescape"):
        if not text.isascii():
            strays += len(text) - len(text.encode("utf-8", "ignore").decode("utf-8"))
            accented += len(text) - len(text.encode("ascii", "ignore"))
    if not strays:
        yield from codecs.iterdecode(read(), "utf-8")
        return
    # A few stray bytes in UTF-8 are mended one by one. Otherwise none of it is UTF-8.
    codec, blocks = "ascii" if 2 * strays > accented else "utf-8", iter(read())
    unmarked = itertools.chain([next(blocks).removeprefix(codecs.BOM_UTF8)], blocks)
    before, is_western = "", True
    for text in codecs.iterdecode(unmarked, codec, "surrogateescape"):
        yield (text := text.translate(_WESTERN))
        # Western words seldom have three accented letters in a row.
        is_western = is_western and not re.search(r"[^\x00-\x7f]{3}", before + text)
        before = text[-2:]
    tell = notes.add if is_western else notes.warn
    tell(
        f"'{file.name}' is not UTF-8, and was read as Windows-1252. If names look wrong, give "
        f"its encoding, as in {option('encoding', 'cp1250')}."
    )


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:2000]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > len(start) / 4 > 10 * start[low::2].count(0):
            return encoding
    return None


def text_rows(data: bytes, file: DataFile, notes: Notes, *, named: bool) -> tuple[Rows, str | None]:
    """The rows, and their separator. ``named`` says that the columns must have names."""
    text, separator = with_separator(tidy(decode(data, file, notes)), file, named=named)
    splitter = Splitter(separator, file)
    rows = splitter.rows(text)
    splitter.report(notes)
    return rows, separator


def tidy(text: str) -> str:
    text = clean(text)
    return _FENCE.sub("", text) if "```" in text else text


def with_separator(text: str, file: DataFile, *, named: bool) -> tuple[str, str | None]:
    """The start of a file, less any line that declares the separator; and the separator."""
    if declared := _SEPARATOR_LINE.match(text):
        return text[declared.end() :], declared[1]
    return text, _separator(text, file, named)


def _separator(text: str, file: DataFile, named: bool) -> str | None:
    above = itertools.islice(io.StringIO(text, None), file.last_row and int(file.last_row))
    lines = list(itertools.islice(filter(str.strip, above), SAMPLE_LINES))
    lines = [line for line in lines if line.strip() != '""']
    # A stray quotation mark must not hide the tabs, or the rows, that come after it.
    inside = '[^"\n]*' if file.quotes == "stray" else '[^"\t]*|[^"\n]*'
    quoted = rf'(?:(?<=[,;|\s"])|^)"(?:{inside})"(?![^,;|\s"])|SRID=\d+;'
    bare = _without_notes(re.sub(quoted, "q", "".join(lines)).splitlines())
    commas = [line.count(",") for line in bare]
    for separator in "\t;|":
        split = [separator in line for line in bare]
        if not any(split) or (not split[0] and commas[0] and len(set(commas)) == 1):
            continue
        table = split[split.index(True) :]
        if sum(table) > max(0.7 * len(table), 0.2 * len(split)):
            return separator
    if not any(commas):
        return " " if _is_spaced([line.split() for line in bare]) else None
    values = [line.strip() for line in bare[next(i for i, n in enumerate(commas) if n) :]]
    if not all(is_number(value) or is_missing(value) for value in values):
        return ","
    # Each line is one number with a comma in it, or else several whole ones.
    if file.decimal == "," or (not commas[0] and (named or not all("," in v for v in values))):
        return None
    if not commas[0] and file.decimal is None:
        raise InputError(
            f"In '{file.name}', '{values[0]}' may be one number or several. Name the decimal "
            f"mark with {option('decimal', '.')} or {option('decimal', ',')}."
        )
    return ","


def _without_notes(lines: list[str]) -> list[str]:
    """Notes below the first numbers may outnumber the rows, and have commas of their own."""
    rows: list[Any] = [[cell.strip() for cell in re.split("[,;|\t]", line)] for line in lines]
    first = next((at for at, row in enumerate(rows) if any(map(is_number, row))), len(rows))

    def is_note(row: list[Any]) -> bool:
        is_sentence = len(row) == 1 or len(row[0].split()) > 3
        return any(row) and could_be_note(row) and (is_sentence or is_plain_note(row))

    return [line for at, line in enumerate(lines) if at <= first or not is_note(rows[at])]


def _is_spaced(words: list[list[str]]) -> bool:
    """Whether spaces divide the lines evenly. R writes no name above its row names."""
    widths = {len(line) for line in words[1:] or words}
    if len(widths) != 1 or len(words[0]) < 2 or min(widths) - len(words[0]) not in (0, 1):
        return False
    return any(map(is_number, words[-1]))
