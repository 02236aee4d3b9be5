"""From a workbook's cells to the values of fields."""

import csv
import math
import re
from collections.abc import Sequence
from datetime import date
from typing import Any

from headworks.common import numbers
from headworks.common.months import NAMES
from headworks.files.parsing import dates
from headworks.files.parsing.grids import Cell, folded, text_of
from headworks.files.parsing.xlsx import UNCALCULATED
from headworks.files.workbooks.outline import Kind
from headworks.system.volumes import WITH_UNIT

_ERROR = re.compile(r"#(?:REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)")
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def key_of(cell: Cell) -> str:
    """A heading or a sheet's name as the field that it stands for: `Annual max` is `annual_max`."""
    return folded(cell).replace(" ", "_")


def month_key(cell: Cell) -> str | None:
    """A heading as `2027-04` or `apr`, if it is surely a month. `default` stands for all the others."""
    if key_of(cell) == "default":
        return "default"
    if len(months := set(dates.parses(cell).values())) == 1:
        return months.pop()
    number = dates.month_number(cell)
    return NAMES[number - 1] if number else None


def value_of(cell: Cell, kind: Kind) -> Any:
    """Raises ValueError with the cause."""
    if isinstance(cell, float) and kind in ("number", "monthly"):
        return cell
    text = text_of(cell)
    if text == UNCALCULATED or _ERROR.fullmatch(text):
        raise ValueError(f"the cell holds {text}. Fix it and save the workbook from a spreadsheet program.")
    if kind in ("number", "monthly"):
        return text if WITH_UNIT.fullmatch(text) else _number(cell)
    if isinstance(cell, date):
        return f"{cell:%Y-%m-%d}"
    if kind == "list":
        if len(text) > csv.field_size_limit():
            raise ValueError("this is longer than a spreadsheet's cell can be.")
        words = next(csv.reader([text.replace("\n", ",").replace("\r", "")], skipinitialspace=True))
        return [word.strip() for word in words if word.strip()]
    return text.strip() if kind == "flag" else text


def typed_values(cells: Sequence[Any]) -> list[Any]:
    """Numbers that were typed or pasted together. Other text stays as it is, for a check to refuse."""
    texts = ["" if cell is None else str(cell).strip() for cell in cells]
    found = [numbers.parses(text) for text in texts]
    marks = set.intersection(*(set(each) for each in found if each)) if any(found) else set()

    def value(text: str, parses: dict[str, float]) -> Any:
        if marks != {","} and _PLAIN.fullmatch(text):
            values = {float(text)}
        else:
            values = {number for mark, number in parses.items() if mark in marks}
        if len(values) != 1 or not math.isfinite(number := values.pop()):
            return text or None
        return int(number) if number.is_integer() and abs(number) < 1e15 else number

    return list(map(value, texts, found))


def _number(cell: Cell) -> float:
    found = set(numbers.parses(cell).values()) if isinstance(cell, str) else set()
    if len(found) > 1:
        either = " or ".join(f"{value:g}" for value in sorted(found, key=abs))
        raise ValueError(f'"{cell}" is text, and could be {either}. Enter it as a number.')
    if not found:
        raise ValueError(f'"{text_of(cell)}" is not a number.')
    return found.pop()
