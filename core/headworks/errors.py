"""The ways a request can end without a result."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input. `file` and `place` are empty where they are unknown."""

    file: str
    place: str
    cause: str

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return f"{where}: {self.cause}" if where else self.cause


class InputError(ValueError):
    """Bad input, with every problem that was found in it."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(dict.fromkeys(problems))
        super().__init__(self.problems)

    @classmethod
    def at(cls, file: str, place: str, cause: str) -> "InputError":
        return cls([Problem(file, place, cause)])

    def in_file(self, file: str) -> "InputError":
        """The same error, with `file` named wherever no file was."""
        return InputError(replace(problem, file=problem.file or file) for problem in self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        return "\n".join([f"{len(self.problems)} problems:", *(f"- {p}" for p in self.problems)])


class SolverError(RuntimeError):
    """The solver gave no answer that can be trusted, or ran out of time."""


class Cancelled(Exception):
    """The caller asked for the work to stop."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """` Did you mean "x"?`, or nothing when no known word is close."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.6)
    return f' Did you mean "{by_folded[close[0]]}"?' if close else ""
