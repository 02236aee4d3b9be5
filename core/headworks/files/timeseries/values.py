"""The number in every entry. Each distinct cell is read once."""

import math
import re
from dataclasses import dataclass

import numpy as np

from headworks.common import numbers
from headworks.common.fields import LARGEST
from headworks.common.measures import is_unit, parse_unit
from headworks.files.parsing.grids import Cell, folded, text_of
from headworks.files.timeseries.entries import Entries, coded
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.report import Report

_BLANKS = {
    *(
        "",
        "na",
        "n/a",
        "#n/a",
        "n.a.",
        "nan",
        "null",
        "none",
        "nd",
        "n.d.",
        "n/d",
        "missing",
        "no data",
        "no reading",
    ),
    *("m", "ice", "eqp", "ssn", "bkw", "brt", "art"),  # as gauging agencies write
}
_ONLY_MARKS = re.compile(r"[-–—*?.]{1,5}")
_CODES = re.compile(r"-(?:9{2,}\.9+|9{3,}|3276[78])")  # what loggers write for no reading
_PLAIN = re.compile(r"-?\d{1,17}(?:([.,])(\d{1,20}))?", re.ASCII)
_WITH_UNIT = re.compile(r"(.*?[0-9])\s*((?:[^\W\deE]|%).*)")


@dataclass(frozen=True)
class _Read:
    value: float = math.nan
    unit: str | None = None
    error: str | None = None


def add_values(entries: Entries, layout: Layout, usual_mark: str | None, report: Report) -> list[str | None]:
    """Adds `value`, which is NaN for a blank, and `unit`, a position in the list that is returned.

    A cell that cannot be read is refused where the entry is `inside` the horizon, and is otherwise a blank.
    """
    frame, distinct = entries.frame, dict[Cell, int]()
    codes = coded(frame["cell"].tolist(), distinct)
    firsts = frame.index[np.unique(codes, return_index=True)[1]]
    mark = layout.decimal or _decimal_mark(list(distinct), firsts.tolist(), entries, usual_mark, report)
    missing = set(map(folded, layout.missing))
    coded_numbers = [found.get(mark or ".") for text in missing if (found := numbers.parses(text))]
    values, units = np.full(len(distinct), np.nan), np.zeros(len(distinct), dtype=np.int16)
    named: dict[str | None, int] = {None: 0}
    errors: dict[int, str] = {}
    for code, cell in enumerate(distinct):
        if isinstance(cell, float):
            values[code] = cell
        elif isinstance(cell, str) and (plain := _PLAIN.fullmatch(cell)) and plain[1] in (None, mark):
            values[code] = float(cell.replace(",", "."))
        elif folded(cell) not in missing:
            read = _read(cell, mark)
            values[code], units[code] = read.value, named.setdefault(read.unit, len(named))
            errors |= {code: read.error} if read.error else {}
    cells = list(distinct)
    errors |= {
        code: f'"{text_of(cells[code])}" is too large.'
        for code in np.flatnonzero(np.abs(values) > LARGEST).tolist()
    }
    for code in np.flatnonzero(values < -99).tolist():
        if _CODES.fullmatch(f"{values[code]:.12g}"):
            coded_numbers.append(values[code])
            report.warn(
                f"{values[code]:g} was taken for a code for no reading, as at {entries.place(firsts[code])}."
            )
    values[np.isin(values, [number for number in coded_numbers if number is not None])] = np.nan
    values[list(errors)] = np.nan
    for position in np.flatnonzero(np.isin(codes, list(errors)) & frame["inside"].to_numpy()):
        report.reject(entries.place(frame.index[int(position)]), errors[codes[position]])
    entries.frame = frame.drop(columns="cell").assign(value=values[codes] + 0.0, unit=units[codes])
    return list(named)


def _decimal_mark(
    cells: list[Cell], firsts: list[int], entries: Entries, usual: str | None, report: Report
) -> str | None:
    """Of the plain numbers, one of each form is enough to go by."""
    forms: dict[object, tuple[str, int]] = {}
    for cell, first in zip(cells, firsts, strict=True):
        if isinstance(cell, str):
            plain = _PLAIN.fullmatch(cell)
            could_group = plain and plain[1] and len(plain[2]) == 3 and len(numbers.parses(cell)) > 1
            form = (plain[1], bool(could_group)) if plain else re.sub(r"[1-9]", "1", cell[:40])
            if form not in forms:
                forms[form] = _split(cell)[0], first
    texts = [(text, entries.place(first)) for text, first in forms.values() if numbers.parses(text)]
    inferred = numbers.infer_decimals(texts, usual, "Give `decimal` in a layout.")
    for problem in inferred.errors:
        report.reject(problem.place, problem.cause)
    if inferred.mark == ",":
        report.note("Numbers were read with a decimal comma.")
    return inferred.mark


def _read(cell: Cell, mark: str | None) -> _Read:
    if folded(cell) in _BLANKS or _ONLY_MARKS.fullmatch(folded(cell)):
        return _Read()
    text, unit = _split(text_of(cell))
    found = numbers.parses(text) if isinstance(cell, str) else {}
    if not found:
        words = _WITH_UNIT.fullmatch(text[:100])
        unknown = f', and "{words[2]}" is not a known unit' if words and numbers.parses(words[1]) else ""
        hint = (
            ""
            if re.search(r"\d|^#", text) or not isinstance(cell, str) or len(text) == 1 or " " in text
            else " If it marks no reading, list it under `missing` in a layout."
        )
        return _Read(error=f'"{text_of(cell)[:60]}" is not a number{unknown}.{hint}')
    if mark and mark not in found:
        return _Read(error=f'"{text}" is not a number with {numbers.MARKS[mark]}.')
    # With no mark inferred, either the readings agree or the file is already refused.
    return _Read(found[mark or next(iter(found))], unit and parse_unit(unit).text)


def _split(text: str) -> tuple[str, str | None]:
    """`2.5 ML` as a number and a unit. The mark of a footnote is dropped."""
    text = text.strip().removeprefix("'").rstrip("*†‡ ")
    match = _WITH_UNIT.fullmatch(text[:100])
    return (match[1], match[2]) if match and is_unit(match[2]) else (text, None)
