"""A text file's letters and its separator."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from typing import IO

from ...errors import InputError
from ...notes import Notes
from ..data_file import DataFile, option
from ..numerals import is_missing, is_number
from .footers import could_be_note, is_plain_note

BLOCK_SIZE = 1_000_000
SAMPLE_LINES = 200
_SEPARATORS = "\t;|,"
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")
_VISIBLE_ASCII = bytes([*range(9, 14), *range(32, 127)])
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)', re.IGNORECASE)
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)


def clean(text: str) -> str:
    """Text without invisible marks, and with each accented letter spelled one way."""
    if text.isascii() and not text.encode().translate(None, _VISIBLE_ASCII):
        return text
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def decode(data: bytes, file: DataFile, notes: Notes) -> str:
    with _decoding(io.BytesIO(data), file, notes) as text:
        return text.read()


def whole_lines(stream: IO[bytes], file: DataFile, notes: Notes) -> Generator[str, None, None]:
    """The text in runs of whole lines. The first run reaches well below the header."""
    with _decoding(stream, file, notes) as text:
        top = "".join(itertools.islice(text, SAMPLE_LINES + int(file.header_row or 0)))
        while run := top + text.read(BLOCK_SIZE) + text.readline():
            run, top = clean(run), ""
            yield _FENCE.sub("", run) if "`" in run else run


@contextmanager
def _decoding(stream: IO[bytes], file: DataFile, notes: Notes) -> Iterator[IO[str]]:
    encoding = file.encoding or _encoding_of(_telling_bytes(stream), file, notes)
    stream.seek(0)
    try:
        with io.TextIOWrapper(stream, encoding) as text:
            yield text
    except UnicodeError as error:
        raise InputError(
            f"'{file.name}' is not in the encoding {encoding}, or is cut short. Save it as "
            f"UTF-8, or name its encoding, as in {option('encoding', 'cp1250')}."
        ) from error


def _telling_bytes(stream: IO[bytes]) -> bytes:
    """The first stretch that is not plain ASCII, ending on a whole letter in any encoding."""
    while data := stream.read(2**20):
        if not data.isascii() or b"\0" in data:
            while (len(data) % 4 or not data[-1:].isascii()) and (more := stream.read(1)):
                data += more
            break
    return data


def _encoding_of(data: bytes, file: DataFile, notes: Notes) -> str:
    if not data:
        return "utf-8"
    from charset_normalizer import from_bytes

    wide = ["utf_16", "utf_32", "utf_16_le", "utf_16_be"] if b"\0" in data else []
    fitting = from_bytes(data, cp_isolation=["utf_8", *wide, "cp1252"], threshold=10)
    # Nearly any bytes are valid in Windows-1252, so it comes last.
    if found := next((each.encoding for each in fitting if each.encoding != "cp1252"), None):
        return found
    notes.add(
        f"'{file.name}' is not UTF-8, and was read as Windows-1252. If names look wrong, give "
        f"its encoding, as in {option('encoding', 'cp1250')}."
    )
    return "cp1252"


def with_separator(text: str, file: DataFile, *, named: bool) -> tuple[str, str | None]:
    """The start of a file, less any line that declares the separator; and the separator.

    ``named`` says that the columns must have names.
    """
    if declared := _SEPARATOR_LINE.match(text):
        return text[declared.end() :], declared[1]
    lines = _table_lines(text, file)
    if (separator := _sniffed(lines)) is None:
        return text, " " if _is_spaced([line.split() for line in lines]) else None
    return text, None if separator == "," and _is_one_column(lines, file, named) else separator


def _table_lines(text: str, file: DataFile) -> list[str]:
    """The first lines, with quoted cells masked. Notes, which may outnumber the rows, are gone."""
    above = itertools.islice(io.StringIO(text), file.last_row and int(file.last_row))
    written = (line for line in above if line.strip() not in ("", '""'))
    # A stray quotation mark must not hide the tabs, or the rows, that come after it.
    inside = '[^"\n]*' if file.quotes == "stray" else '[^"\t]*|[^"\n]*'
    quoted = rf'(?<![^,;|\s"])"(?:{inside})"(?![^,;|\s"])|SRID=\d+;'
    lines = re.sub(quoted, "q", "".join(itertools.islice(written, SAMPLE_LINES))).splitlines()
    rows = [[cell.strip() for cell in re.split(f"[{_SEPARATORS}]", line)] for line in lines]
    first = next((at for at, row in enumerate(rows) if any(map(is_number, row))), len(rows))

    def is_note(row: list[str]) -> bool:
        is_sentence = len(row) == 1 or len(row[0].split()) > 3
        return any(row) and could_be_note(row) and (is_sentence or is_plain_note(row))

    return [line for at, line in enumerate(lines) if at <= first or not is_note(rows[at])]


def _sniffed(lines: list[str]) -> str | None:
    """The table begins, under any titles, at the first line from which the rows split evenly."""
    sniffer = csv.Sniffer()
    sniffer.preferred = list(_SEPARATORS)
    outlines = list(filter(None, (re.sub(f"[^{_SEPARATORS}]+", "", line) for line in lines)))
    for start in range(len(outlines)):
        with suppress(csv.Error):
            return sniffer.sniff("\n".join(outlines[start : start + 30]), _SEPARATORS).delimiter
    return None


def _is_one_column(lines: list[str], file: DataFile, named: bool) -> bool:
    """Each line may be one number with a comma in it, or else several whole ones."""
    first = next(at for at, line in enumerate(lines) if "," in line)
    values = [line.strip() for line in lines[first:]]
    if not all(is_number(value) or is_missing(value) for value in values):
        return False
    if file.decimal == "," or (first and (named or not all("," in value for value in values))):
        return True
    if first and file.decimal is None:
        raise InputError(
            f"In '{file.name}', '{values[0]}' may be one number or several. Name the decimal "
            f"mark with {option('decimal', '.')} or {option('decimal', ',')}."
        )
    return False


def _is_spaced(words: list[list[str]]) -> bool:
    """Whether spaces divide the lines evenly. R writes no name above its row names."""
    widths = {len(line) for line in words[1:] or words}
    if len(widths) != 1 or len(words[0]) < 2 or min(widths) - len(words[0]) not in (0, 1):
        return False
    return any(map(is_number, words[-1]))
