"""An .inp file's sections, with what is wrong in them gathered so that one error can list it all."""

import math
import re
from typing import Any

from headworks.common.errors import ErrorDetail, InputError, suggestion
from headworks.pipe_design.epanet.inp import SECTIONS, InpFile, Line
from headworks.pipe_design.size import check_size

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")


class Sections:
    def __init__(self, file: InpFile, name: str) -> None:
        self.file, self.name = file, name
        self.errors: list[ErrorDetail] = []
        if not self["JUNCTIONS"] and not self["PIPES"]:
            raise InputError.at(name, "", "this is not an EPANET network: it has no [JUNCTIONS] or [PIPES].")

    def __getitem__(self, section: str) -> list[Line]:
        return self.file[section]

    def unknown(self) -> list[ErrorDetail]:
        return [
            ErrorDetail(
                self.name, line.place, f"EPANET has no such section.{suggestion(line.section, SECTIONS)}"
            )
            for line in self.file.headers
            if line.section not in SECTIONS
        ]

    def fits(self, document: dict[str, Any]) -> bool:
        """Whether a model of these tables is within the limit on size."""
        try:
            check_size(document, self.name)
        except InputError as error:
            self.errors += error.problems
            return False
        return True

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
