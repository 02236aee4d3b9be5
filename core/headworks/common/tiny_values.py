"""Numbers so near to 0 that dividing by them, or by a power of them, overflows."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from pydantic import BaseModel

from headworks.common.validation import FieldError, Path, input_error

SMALLEST = 1e-30
"""Far under the 1e-17 or so that a spreadsheet's subtraction leaves behind."""

_MAY_HOLD_ONE = re.compile(r"e-(?:[3-9]\d|\d{3})")


def reject_tiny_values(problem: BaseModel, file: str, locate: Callable[[Path], str] | None) -> None:
    if _MAY_HOLD_ONE.search(problem.model_dump_json(exclude_defaults=True)):  # Much quicker than the walk.
        data = problem.model_dump(exclude_defaults=True)
        if found := list(_tiny_values(data, ())):
            raise input_error(found, data, file, locate)


def _tiny_values(data: Any, path: Path) -> Iterator[FieldError]:
    if isinstance(data, dict | list):
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _tiny_values(value, (*path, key))
    elif isinstance(data, float) and 0 < abs(data) < SMALLEST:
        yield path, f"{data:g} is too small to compute with. Write 0, or at least {SMALLEST:g}."
