"""EPANET's engine. This is the one place that knows which Python package carries it."""

import importlib.util
import re
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from headworks.common.errors import SolverError
from headworks.pipe_design.epanet.inp import Line
from headworks.solver.program import Vector

MISSING = "needs EPANET's engine, which is not installed. Install it with `pip install epanet-plus`."
_WARNINGS = [2, 3, 4, 5, 6]  # Runs are judged by their pressures instead.
_UNBALANCED = 1
_LONGEST_LINE, _LONGEST_WORD = 1000, 100  # bytes


class EngineError(SolverError):
    """Its causes are EPANET's, each with the line of the file where that is known."""

    def __init__(self, causes: list[tuple[Line | None, str]]) -> None:
        super().__init__(causes[0][1])
        self.causes = causes


@cache
def is_installed() -> bool:
    return importlib.util.find_spec("epanet") is not None


class Project:
    """An open network. Its methods are the toolkit's functions, and `code` gives the toolkit's constants."""

    def __init__(self) -> None:
        import epanet

        # owa-epanet has the same module name, and hides epanet-plus wherever both are installed.
        self._is_owa = hasattr(epanet, "__path__")
        if self._is_owa:
            from epanet import toolkit

            self._api, self._handle = toolkit, [toolkit.createproject()]
        else:
            from epanet_plus import EpanetAPI

            self._api, self._handle = EpanetAPI(use_project=True, ignore_error_codes=_WARNINGS), []
            self._api.createproject()

    def __getattr__(self, name: str) -> Callable[..., Any]:
        function = partial(_call, getattr(self._api, name), *self._handle)
        setattr(self, name, function)
        return function

    def code(self, name: str) -> int:
        if self._is_owa:
            return int(getattr(self._api, name))
        from epanet_plus import EpanetConstants

        return int(getattr(EpanetConstants, f"EN_{name}"))

    def solve(self) -> tuple[int, bool]:
        """Solve the current step: its time, and whether it converged."""
        if self._is_owa:
            seconds, error = self.runH(), self.getstatistic(self.code("RELATIVEERROR"))
            return seconds, error <= self.getoption(self.code("ACCURACY"))
        try:
            return self.runH(), True
        except EngineError:
            if self._api.get_last_error_code() != _UNBALANCED:
                raise
            return self.gettimeparam(self.code("HTIME")), False

    def nodes(self, name: str) -> Vector:
        return self._values("node", name)

    def links(self, name: str) -> Vector:
        return self._values("link", name)

    def _values(self, kind: str, name: str) -> Vector:
        code = self.code(name)
        if not self._is_owa:
            return np.array(getattr(self, f"get{kind}values")(code))
        value, count = getattr(self, f"get{kind}value"), self.getcount(self.code(f"{kind.upper()}COUNT"))
        return np.array([value(at, code) for at in range(1, count + 1)])


def check_lengths(lines: list[Line], encoding: str) -> None:
    """The engine's buffers are of fixed sizes, and it does not always look before it fills them."""
    for line in lines:
        text = line.for_engine.encode(encoding)
        if len(text) > _LONGEST_LINE or max(map(len, text.split(b" "))) > _LONGEST_WORD:
            raise EngineError([(line, "this line, or a word in it, is too long for EPANET.")])


@contextmanager
def opened(lines: list[Line], encoding: str) -> Iterator[Project]:
    """Ready for a hydraulic run."""
    text = "".join(
        f"[{section}]\n" + "".join(f"{line.for_engine}\n" for line in own)
        for section, own in groupby(lines, lambda line: line.section)
    )
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "WARNING")  # as owa-epanet passes them on
        inp, report = Path(folder, "network.inp"), Path(folder, "report.txt")
        inp.write_bytes(f"{text}[REPORT]\nSummary No\n[END]\n".encode(encoding))
        project, failure = Project(), None
        try:
            try:
                project.open(str(inp), str(report), "")
                project.openH()
            except EngineError as error:
                failure = error
            else:
                project.setreport("MESSAGES NO")
                try:
                    yield project
                finally:
                    project.closeH()
        finally:
            project.close()
            project.deleteproject()
        if failure:
            said = report.read_bytes().decode(encoding, "replace") if report.exists() else ""
            raise EngineError(list(_causes(said, lines)) or failure.causes)


def _call(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Exception as error:  # owa-epanet raises nothing narrower.
        if type(error) not in (Exception, RuntimeError):
            raise
        raise EngineError([(None, _plain(str(error)))]) from None


def _causes(report: str, lines: list[Line]) -> Iterator[tuple[Line | None, str]]:
    """The report gives each error, and under it the line that it is about."""
    by_text = {line.for_engine: line for line in lines}
    said = [text.strip() for text in report.splitlines()]
    for text, following in zip(said, [*said[1:], ""], strict=True):
        if re.match(r"(Input )?Error (?!200)\d+", text):
            yield by_text.get(following), _plain(text)


def _plain(error: str) -> str:
    cause = re.sub(r"^(Input )?(Error \d+: *)+| in \[\w+\] section", "", error).replace("\x7f", " ")
    return f"EPANET reports: {' '.join(cause.split()).rstrip(':.')[:300]}."
