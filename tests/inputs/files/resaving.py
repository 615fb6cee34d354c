"""Small tables of each kind, and the ways in which people save them."""

import csv
import io

import openpyxl

from geodispersion.inputs import columns
from geodispersion.inputs.files.tables import read_table
from geodispersion.notes import Notes

# Numbers are numbers here, and codes are text.
KINDS = {
    "points": {"x": [1012.5, -3.75, 0.125], "y": [20.25, 2040.5, 6], "name": ["Chêne", "Pin", "É"]},
    "counts": {"plot": ["A", "B; C", "D, E"], "count": [3, 1200000, 0], "area": [1.5, 2, 1010.25]},
    "frequencies": {"mites": [0, 1, 2, 3], "leaves": [70, 38, 17, 10]},
    "grid": {"row": [1, 1, 2, 2], "col": [1, 2, 1, 2], "count": [4, 0, 7, 15]},
    "transect": {"value": [0, 1.5, 3, 2.25, 1200]},
    "wide sheet": {"point": ["1", "2", "3"], "q1": [1.5, None, 1], "q2": [None, 0.7, 2.5]},
    "long sheet": {
        "quarter": [1, 2, 3, 4],
        "species": ["Koa", "Guava", None, "Koa"],
        "distance": [0.7, 1.6, None, 2],
    },
    "strata": {
        "county": ["01001", "01001", "00300"],
        "age": ["40.50", "70+", "0-4"],
        "population": [1492, 365, 2335100],
    },
}


def written(value, decimal=".", thousands="", missing=""):
    if value is None:
        return missing
    if isinstance(value, str):
        return value
    return f"{value:,}".translate({ord(","): thousands, ord("."): decimal})


def rows_of(table, **style):
    body = zip(*table.values(), strict=True)
    return [list(table), *([written(value, **style) for value in row] for row in body)]


def save_text(path, rows, separator=",", encoding="utf-8", end="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end).writerows(rows)
    path.write_bytes(text.getvalue().encode(encoding))
    return path


def save_book(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(path)
    return path


def read_like(table, path, wanted=()):
    """The file's values, in the form of ``table``."""
    read, found = read_table(path, Notes(), wanted), {}
    for name, values in table.items():
        column = read[columns.require(read, name, "the test")]
        if any(isinstance(value, str) for value in values):
            found[name] = columns.labels(column).tolist()
        else:
            numbers = columns.numbers(column, name, allow_missing=True).tolist()
            found[name] = [number if number == number else None for number in numbers]
    return found
