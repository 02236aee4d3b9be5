"""An .inp file as the words on each line of each section."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass

from headworks.common.errors import ErrorDetail, InputError, suggestion
from headworks.files.parsing.text import decode

_READ = "JUNCTIONS RESERVOIRS PIPES DEMANDS PATTERNS STATUS OPTIONS TIMES COORDINATES TITLE EMITTERS LEAKAGE"
_REFUSED = "TANKS PUMPS VALVES CONTROLS RULES"
_NO_HYDRAULICS = (
    "CURVES ENERGY QUALITY REACTIONS SOURCES MIXING REPORT VERTICES LABELS BACKDROP TAGS ROUGHNESS"
)
_KNOWN = f"{_READ} {_REFUSED} {_NO_HYDRAULICS} END".split()
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Line:
    section: str
    number: int
    words: list[str]

    @property
    def place(self) -> str:
        return f"line {self.number}, [{self.section}]"

    def word(self, at: int) -> str:
        return self.words[at] if at < len(self.words) else ""

    def says(self, *starts: str) -> bool:
        """EPANET knows a keyword by its first letters."""
        return all(self.word(at).upper().startswith(start) for at, start in enumerate(starts))


class Sections:
    """Also gathers what is wrong with the file, so that one error can list it all."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        self.errors: list[ErrorDetail] = []
        self._lines: dict[str, list[Line]] = defaultdict(list)
        unpadded = data.rstrip(b"\0")
        text = decode(data if b"\0" in unpadded else unpadded, name).content  # UTF-16 needs its zeros.
        section = ""
        for number, line in enumerate(text.split("\n"), start=1):
            words = [quoted or bare for quoted, bare in _WORD.findall(line.partition(";")[0])]
            if words and words[0].startswith("[") and (section != "TITLE" or words[0].endswith("]")):
                section = words[0].strip("[]").upper()
                if section == "END":
                    break
                if section not in _KNOWN:
                    cause = f"EPANET has no such section.{suggestion(section, _KNOWN)}"
                    self.reject(Line(section, number, words), cause)
            elif words:
                self._lines[section].append(Line(section, number, words))
        if not self["JUNCTIONS"] and not self["PIPES"]:
            raise InputError.at(name, "", "this is not an EPANET network: it has no [JUNCTIONS] or [PIPES].")

    def __getitem__(self, section: str) -> list[Line]:
        return self._lines[section]

    def reject(self, line: Line, cause: str) -> None:
        self.errors.append(ErrorDetail(self.name, line.place, cause))

    def number(self, line: Line, at: int, what: str, absent: float | None = None) -> float:
        """1 stands in for a value that cannot be read, once that is reported."""
        word = line.word(at)
        if not word and absent is not None:
            return absent
        if _NUMBER.fullmatch(word) and math.isfinite(float(word)):
            return float(word)
        self.reject(line, f'the {what}, "{word}", is not a number.' if word else f"the {what} is missing.")
        return 1.0
