"""Strategies that damage a valid file: its bytes, its words and cells, or the data that it holds.

The examples are the same in every run. To look for new faults, set HEADWORKS_EXPLORE to a number: each test
then tries that many times as many, from a fresh seed.
"""

import copy
import csv
import io
import os
import re
import zipfile
from datetime import date, datetime, time

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture import providers

EXPLORE = int(os.environ.get("HEADWORKS_EXPLORE", "0"))

EXTREMES = [0, -1, 1, 0.5, 1e-4, 1e-7, 1e-12, 1e-30, 1e-300, 5e-324, 0.999999999999, 1e3, 1e6, 1e9, 1e12]
EXTREMES += [1e15, 1e18, -1e-12, -1e6, -1e18]
NUMBERS = [*EXTREMES, -0.0, 13, 1200, 100_000, 2**63, 10**400, 1e19, 1e308, -1e308]
WORDS = [
    *("", " ", "none", "null", "true", "NaN", "inf", "1e999", "1,234", "1.234,5", "(5)", "9" * 400, "²", "٣"),
    *(
        "2027-04",
        "2027-13",
        "0000-01",
        "2999-12",
        "٢٠٢٧-04",
        "30/02/2027",
        "apr",
        "default",
        "by month",
        "46478",
    ),
    *("id", "month", "Total", "m3/s", "kWh", "ML", "#REF!", "energy_price", "SINK", "FINAL", "INITIAL", "<<"),
    *("=1+1", "<script>", "[bold]", "'; --", "../x", "a\nb", "\x1b[2J", "\x85", "水库", '"', "x" * 300),
]
SCRAPS = [
    *(bytes([byte]) for byte in b"\"',;|\t\n\r\x00\x1a\xff\xe9 []{}<>:-#&*!?%0.9e/()\\"),
    *(
        b"\xef\xbb\xbf",
        b"\xff\xfe",
        b"\xcb\xae\xbf\xe2",
        b"\\ud800",
        b"\\u0000",
        b"&a ",
        b"*a",
        b"---\n",
        b"!!set ",
    ),
    *(word.encode() for word in WORDS),
]
CELLS = [None, True, date(2027, 4, 1), datetime(1900, 1, 1, 12), date(9999, 12, 31), time(6), *EXTREMES]
CELLS += [1e308, *(word for word in WORDS if word.isprintable())]
VALUES = [None, True, [], {}, [[]], [None], [{}], {"": {}}, {"default": None}, {"id": []}, "\ud800", "\x00"]
VALUES += [float("nan"), float("inf"), *NUMBERS, *WORDS]
_WORD = re.compile(rb"[\w.+-]+")


def examples(count):
    return settings(
        max_examples=count * (EXPLORE or 1),
        derandomize=not EXPLORE,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


@pytest.fixture
def same_examples(monkeypatch):
    """Hypothesis mixes in constants from whichever modules are loaded, which other tests would change."""
    monkeypatch.setattr(providers, "_get_local_constants", providers.Constants)
    monkeypatch.setattr(providers, "CONSTANTS_CACHE", providers.LRUCache(1024))


def _edits(draw):
    return range(_one(draw, [1, 1, 1, 2, 3]))  # With more, nearly every file stops at its first check.


def _one(draw, options):
    return draw(st.sampled_from(options))


@st.composite
def with_bytes_changed(draw, data):
    for _ in _edits(draw):
        at = _one(draw, range(len(data) + 1))
        scrap = draw(st.sampled_from(SCRAPS) | st.binary(max_size=3))
        data = data[:at] + scrap + data[at + _one(draw, [0, 0, 1, 4, 12, 80, len(data)]) :]
    return data


@st.composite
def with_words_changed(draw, data):
    """A word becomes another of the file's own or an odd one, or a line is dropped, repeated or moved."""
    odd = [str(value).encode() for value in (*NUMBERS, *WORDS)]
    for _ in _edits(draw):
        if (words := list(_WORD.finditer(data))) and _one(draw, [True, True, False]):
            old = _one(draw, words)
            new = _one(draw, odd) if draw(st.booleans()) else _one(draw, words)[0]
            data = data[: old.start()] + new + data[old.end() :]
        elif lines := re.findall(rb"<[^<]*" if data.startswith(b"<") else rb".*\n|.+", data):
            line = lines.pop(_one(draw, range(len(lines))))
            for _ in range(draw(st.integers(0, 2))):
                lines.insert(_one(draw, range(len(lines) + 1)), line)
            data = b"".join(lines)
    return data


def damaged_text(data):
    return with_bytes_changed(data) | with_words_changed(data)


@st.composite
def with_a_part_changed(draw, workbook):
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        target = _one(draw, [name for name in old.namelist() if re.search("sheet|book|shared|styles", name)])
        for name in old.namelist():
            new.writestr(name, draw(damaged_text(old.read(name))) if name == target else old.read(name))
    return buffer.getvalue()


@st.composite
def with_cells_changed(draw, sheets):
    sheets = {name: [list(row) for row in rows] for name, rows in sheets.items()}
    own = [cell for rows in sheets.values() for row in rows for cell in row if cell is not None]
    for _ in _edits(draw):
        rows = sheets[_one(draw, list(sheets))]
        row = _one(draw, rows)
        at, cell = _one(draw, range(len(row) + 1)), _one(draw, _one(draw, [CELLS, own]))
        match _one(draw, ["set", "set", "set", "insert", "repeat", "clear"]):
            case "set":
                row[at : at + 1] = [cell]
            case "insert":
                row.insert(at, cell)
            case "repeat":
                rows.insert(_one(draw, range(len(rows) + 1)), list(row))
            case "clear":
                del row[at:]
    return sheets


def delimited(rows, delimiter=","):
    csv.writer(buffer := io.StringIO(), delimiter=delimiter).writerows(rows)
    return buffer.getvalue().encode()


def slots(data):
    """Each list or mapping in the data, with each of its keys."""
    for key in data if isinstance(data, dict) else range(len(data)) if isinstance(data, list) else ():
        yield data, key
        yield from slots(data[key])


@st.composite
def with_values_changed(draw, document):
    document = copy.deepcopy(document)
    for _ in _edits(draw):
        if not (places := list(slots(document))):
            break
        (holder, key), (other, other_key) = (places[_one(draw, range(len(places)))] for _ in range(2))
        match _one(draw, ["odd", "odd", "own", "drop", "add", "wrap"]):
            case "odd":
                holder[key] = copy.deepcopy(_one(draw, VALUES))
            case "own":
                holder[key] = copy.deepcopy(other[other_key])
            case "drop":
                del holder[key]
            case "add" if isinstance(holder, list):
                holder.append(copy.deepcopy(holder[key]))
            case "add":
                holder[_one(draw, [str(other_key), _one(draw, WORDS)])] = copy.deepcopy(other[other_key])
            case "wrap":
                holder[key] = _one(draw, [[holder[key]], {"default": holder[key]}])
    return document


@st.composite
def with_extreme_numbers(draw, document, kept=("format", "months")):
    document = copy.deepcopy(document)
    places = [(holder, key) for holder, key in slots(document) if type(holder[key]) in (int, float)]
    places = [(holder, key) for holder, key in places if key not in kept]
    for _ in _edits(draw):
        holder, key = places[_one(draw, range(len(places)))]
        holder[key] = _one(draw, EXTREMES)
    return document
