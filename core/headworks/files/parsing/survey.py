"""What every kind of workbook is looked over for, beyond the values of its cells."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from xml.parsers import expat

from headworks.common.errors import InputError
from headworks.files.parsing import limits
from headworks.files.parsing.grids import Position

Attributes = dict[str, str]


@dataclass
class Marks:
    """Of one sheet."""

    errors: dict[Position, str] = field(default_factory=dict)
    """The cells that would be read as blank or 0 though they are not."""
    formats: dict[Position, str] = field(default_factory=dict)
    merged: list[tuple[Position, Position]] = field(default_factory=list)
    """The first and last cell of each range."""


@dataclass
class Totals:
    """Holds a workbook to the limits as it is read."""

    file: str
    cells: int = 0
    """Of the sheets that are done."""
    unpacked: int = 0

    def add_bytes(self, count: int) -> None:
        self.unpacked += count
        if self.unpacked > limits.UNPACKED_BYTES:
            raise InputError.at(self.file, "", limits.TOO_LARGE_UNPACKED)

    def check_span(self, sheet: str, rows: int, columns: int) -> None:
        if cause := limits.too_many_cells(rows, columns, self.cells):
            raise InputError.at(
                self.file, f'sheet "{sheet}"', f"{cause} Delete any stray cell far from the table."
            )


def xml_parser(start: Callable[[str, Attributes], None]) -> expat.XMLParserType:
    def reject_entities(*_: object) -> None:
        raise ValueError("a workbook has no document type")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = reject_entities
    parser.StartElementHandler = start
    return parser


@lru_cache(maxsize=256)
def format_words(code: str) -> str:
    """What a number format shows beside a positive number: `ML/d` for `0.0 "ML/d"`, or `%` for `0%`.

    A per cent sign that is only text does not multiply the number by 100, so it is given in words.
    """
    words = ""
    for quoted, escaped, sign in re.findall(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|([%;])', code[:200]):
        if sign == ";":
            break
        if sign:
            return "%"
        words += quoted or escaped
    return words.replace("%", "per cent").strip(" ()") if re.search(r"[^\W\d]|%", words) else ""
