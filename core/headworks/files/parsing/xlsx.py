"""An .xlsx archive, looked over before calamine is given it.

Calamine holds a sheet as a full rectangle and trusts the counts in a file, and where Rust runs out of memory
the process ends. So it gets only a fresh archive of parts that have been measured here.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from xml.parsers import expat

from headworks.common.errors import InputError
from headworks.files.parsing import limits

UNCALCULATED = "a formula that was never calculated"

Attributes = dict[str, str]
Errors = dict[tuple[int, int], str]
"""The cells that calamine would give as blank or 0 though they are not, by row number and column."""

_BOOK, _RELATIONS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_STRINGS, _STYLES, _ROOT = "xl/sharedStrings.xml", "xl/styles.xml", "_rels/.rels"
_ROOT_XML = (
    '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
    f'<Relationship Id="rId1" Target="{_BOOK}" Type='
    '"http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>'
)
_DIGITS = "0123456789"


@dataclass(frozen=True)
class Surveyed:
    archive: io.BytesIO
    errors: dict[str, Errors]
    """By sheet."""


def survey(data: bytes, name: str) -> Surveyed:
    """Damage raises whatever the zip and XML readers make of it."""
    with zipfile.ZipFile(io.BytesIO(data)) as given, zipfile.ZipFile(fresh := io.BytesIO(), "w") as kept:
        parts, totals = _Parts(given, kept), _Totals(name)
        totals.add_bytes(sum(part.file_size for part in given.infolist()))
        book = _elements(parts.take(_BOOK), "sheet", "calcPr")
        relations = _elements(parts.take(_RELATIONS), "Relationship")["Relationship"]
        targets = {relation["Id"]: relation["Target"] for relation in relations}
        # A script that writes formulas leaves 0 as their values, and asks for a calculation on opening.
        stale = any(options.get("fullCalcOnLoad") in ("1", "true") for options in book["calcPr"])
        lengths = _string_lengths(parts.take(_STRINGS)) if parts.has(_STRINGS) else []
        if parts.has(_STYLES):
            _elements(parts.take(_STYLES))
        kept.writestr(_ROOT, _ROOT_XML)
        errors: dict[str, Errors] = {}
        for sheet in book["sheet"]:
            if sheet["name"] in errors:
                raise ValueError("two sheets have one name")
            target = targets[next(value for key, value in sheet.items() if key.endswith(":id"))]
            scan = _Sheet(sheet["name"], stale, lengths, totals)
            errors[sheet["name"]] = scan.errors_in(parts.take(posixpath.join("/xl", target)[1:]))
    fresh.seek(0)
    return Surveyed(fresh, errors)


class _Parts:
    def __init__(self, given: zipfile.ZipFile, kept: zipfile.ZipFile) -> None:
        self._given, self._kept = given, kept
        self._left = {part.filename.replace("\\", "/").lower(): part for part in given.infolist()}

    def has(self, path: str) -> bool:
        return path.lower() in self._left

    def take(self, path: str) -> bytes:
        """Each can be taken once, so that no part counts once and is read many times."""
        part = self._left.pop(path.lower())
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("no spreadsheet packs this way, and unpacking it could not be stopped")
        with self._given.open(part) as packed:
            xml = packed.read(part.file_size)  # The stated size may be false.
        self._kept.writestr(path, xml)
        return xml


@dataclass
class _Totals:
    file: str
    cells: int = 0
    unpacked: int = 0

    def add_bytes(self, count: int) -> None:
        self.unpacked += count
        if self.unpacked > limits.UNPACKED_BYTES:
            raise InputError.at(self.file, "", limits.TOO_LARGE_UNPACKED)


def _parser(start: Callable[[str, Attributes], None]) -> expat.XMLParserType:
    def reject_entities(*_: object) -> None:
        raise ValueError("a workbook has no document type")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = reject_entities
    parser.StartElementHandler = start
    return parser


def _check_count(stated: str | None, xml_size: int) -> None:
    """Calamine sets memory aside for as many as a part says that it holds."""
    if stated and stated.isdecimal() and int(stated) > max(xml_size, 10**6):
        raise ValueError("the part cannot hold as many as it says")


def _elements(xml: bytes, *wanted: str) -> dict[str, list[Attributes]]:
    found: dict[str, list[Attributes]] = {tag: [] for tag in wanted}

    def start(tag: str, attributes: Attributes) -> None:
        if (tag := tag.rpartition(":")[2]) in found:
            found[tag].append(attributes)

    _parser(start).Parse(xml, True)
    return found


def _string_lengths(xml: bytes) -> list[int]:
    lengths: list[int] = []

    def start(tag: str, attributes: Attributes) -> None:
        _check_count(attributes.get("uniqueCount"), len(xml))
        if tag.rpartition(":")[2] == "si":
            lengths.append(0)

    def text(characters: str) -> None:
        if lengths:
            lengths[-1] += len(characters)

    parser = _parser(start)
    parser.CharacterDataHandler = text
    parser.Parse(xml, True)
    return lengths


@lru_cache(maxsize=20_000)
def _column(letters: str) -> int:
    if not re.fullmatch(r"[A-Za-z]{1,4}", letters):
        raise ValueError("not a column")
    return sum(26**at * (ord(letter) - ord("@")) for at, letter in enumerate(letters.upper()[::-1])) - 1


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]), _column(letters)


@dataclass(slots=True)
class _Sheet:
    name: str
    stale: bool
    lengths: list[int]
    totals: _Totals
    errors: Errors = field(default_factory=dict)
    rows: int = 0
    columns: int = 0
    merged: list[tuple[int, int]] = field(default_factory=list)
    """The first and last row of each merged range."""
    # The cell that is being read. One that states no place follows the one before.
    row: int = 0
    next_row: int = 1
    column: int = -1
    type: str | None = None
    has_formula: bool = False
    value: str = ""
    within: str = ""

    def errors_in(self, xml: bytes) -> Errors:
        parser = _parser(self._start)
        parser.CharacterDataHandler = self._text
        parser.Parse(xml, True)
        self._end_cell()
        self.totals.cells += self.rows * self.columns
        if (
            sum(max(min(last, self.rows) - first, 0) for first, last in self.merged)
            > self.rows * self.columns + 10**6
        ):
            raise ValueError("merged ranges overlap")
        return self.errors

    def _start(self, tag: str, attributes: Attributes) -> None:
        self.within = tag = tag.rpartition(":")[2]
        if tag == "c":
            self._end_cell()
            reference, self.type = attributes.get("r"), attributes.get("t")
            self.row, self.column = (
                _position(reference) if reference else (self.next_row - 1, self.column + 1)
            )
        elif tag == "row":
            self._end_cell()
            self.next_row, self.column = int(attributes.get("r", self.next_row)) + 1, -1
        elif tag in ("v", "is", "f"):
            self.has_formula |= tag == "f"
            if self.row > self.rows or self.column >= self.columns:
                self._extend()
        elif tag == "mergeCell":
            corners = attributes["ref"].split(":")
            self.merged.append((_position(corners[0])[0], _position(corners[-1])[0]))

    def _text(self, characters: str) -> None:
        if self.within == "v" and len(self.value) < 100:
            self.value += characters.strip()

    def _extend(self) -> None:
        self.rows, self.columns = max(self.rows, self.row), max(self.columns, self.column + 1)
        if cause := limits.too_many_cells(self.rows, self.columns, self.totals.cells):
            remedy = "Delete any stray cell far from the table."
            raise InputError.at(self.totals.file, f'sheet "{self.name}"', f"{cause} {remedy}")

    def _end_cell(self) -> None:
        value = self.value
        if self.type == "s" and value:  # Each cell gets a copy of the text that it shares.
            self.totals.add_bytes(self.lengths[int(value)])
        elif self.type == "e" and (value or self.has_formula):
            self.errors[self.row, self.column] = value or UNCALCULATED
        elif self.has_formula and ((self.stale and value == "0") if value else self.type != "str"):
            self.errors[self.row, self.column] = UNCALCULATED
        self.type, self.has_formula, self.value = None, False, ""
