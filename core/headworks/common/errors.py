"""The ways a request can end without a result."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from difflib import get_close_matches

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_MAX_ERRORS = 100
_LONGEST_WORD = 200  # No id is longer.
_COMPARISONS = 200_000  # A few seconds' worth.
_comparisons_left: ContextVar[int | None] = ContextVar("comparisons_left", default=None)


@dataclass(frozen=True)
class ErrorDetail:
    """One thing wrong with the input. `file` and `place` are empty where they are unknown."""

    file: str
    place: str
    cause: str

    def __post_init__(self) -> None:
        # Each part may quote the input, which must not flood a message or pass for a line of it.
        for part in ("file", "place", "cause"):
            text = getattr(self, part)
            text = text if len(text) <= 1000 else f"{text[:600]}…{text[-300:]}"
            object.__setattr__(self, part, printable(text).replace("\n", "\\n"))

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return f"{where}: {self.cause}" if where else self.cause


class InputError(ValueError):
    """The input is invalid.

    Args:
        problems: The errors found, each with a `file`, a `place` and a `cause`. The first hundred are kept,
            in the attribute of the same name.
    """

    def __init__(self, problems: Iterable[ErrorDetail]) -> None:
        found: dict[ErrorDetail, None] = {}
        for error in problems:
            if len(found) == _MAX_ERRORS and error not in found:
                found[ErrorDetail(error.file, "", "there are more errors than these.")] = None
                break
            found[error] = None
        self.problems = list(found)
        super().__init__(self.problems)

    @classmethod
    def at(cls, file: str, place: str, cause: str) -> "InputError":
        return cls([ErrorDetail(file, place, cause)])

    def in_file(self, file: str) -> "InputError":
        """The same error, with `file` named wherever no file was."""
        return InputError(replace(error, file=error.file or file) for error in self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        return "\n".join([f"{len(self.problems)} errors:", *(f"- {e}" for e in self.problems)])


class SolverError(RuntimeError):
    """The solver gave no answer that can be trusted, or ran out of time."""


class Cancelled(Exception):
    """The caller asked for the work to stop."""


@contextmanager
def few_suggestions() -> Iterator[None]:
    """Suggestions cease after a while: comparing each of many wrong ids with every right one takes hours."""
    token = _comparisons_left.set(_COMPARISONS)
    try:
        yield
    finally:
        _comparisons_left.reset(token)


def printable(text: str) -> str:
    """With escapes for the control characters that a terminal would obey, and for halves of characters."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0]).strip("'"), text)


def suggestion(word: str, known: Iterable[str]) -> str:
    """` Did you mean "x"?`, or nothing when no known word is close."""
    left = _comparisons_left.get()
    if len(word) > _LONGEST_WORD or (left is not None and left <= 0):
        return ""
    by_folded = {name.casefold(): name for name in known}
    if left is not None:
        _comparisons_left.set(left - len(by_folded) * (1 + len(word) ** 2 // 400))
    close = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.6)
    return f' Did you mean "{by_folded[close[0]]}"?' if close else ""
