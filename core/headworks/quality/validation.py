"""From plain data to a checked domains problem, or to one error that lists everything wrong with it."""

import copy
from collections.abc import Callable, Iterator
from typing import Any

from pydantic import ValidationError

from headworks.common.errors import few_suggestions
from headworks.common.validation import FieldError, Path, check_kind, field_errors, input_error
from headworks.quality.checks import find_errors
from headworks.quality.schema import DomainsProblem
from headworks.quality.size import check_size

# Enough to go on checking the rest when a part is invalid.
_TOP = {"format": 1, "kind": "domains", "name": "-"}
_KEPT = {"sources": ("id",), "consumers": ("id",), "pipes": ("from", "to")}


@few_suggestions()
def validate(document: Any, file: str = "", locate: Callable[[Path], str] | None = None) -> DomainsProblem:
    """`locate` turns a path in the document, such as ("pipes", 3, "to"), into a line of the file."""
    check_kind(document, file, "domains", "a domains problem")
    check_size(document, file)
    try:
        problem = DomainsProblem.model_validate(document, by_name=False)
        found = list(find_errors(problem))
    except ValidationError as error:
        found = [*field_errors(DomainsProblem, error), *_errors_in_the_rest(document, error)]
    if not found:
        return problem
    raise input_error(found, document, file, locate)


def _errors_in_the_rest(document: dict[str, Any], error: ValidationError) -> Iterator[FieldError]:
    rest = copy.deepcopy(document)
    invalid = {detail["loc"][: 2 if detail["loc"][0] in _KEPT else 1] for detail in error.errors()}
    for table, *position in invalid:
        if not position:
            rest.pop(str(table), None)
        elif isinstance(row := rest[str(table)][position[0]], dict):
            rest[str(table)][position[0]] = {key: row.get(key) for key in _KEPT[str(table)]}
    try:
        problem = DomainsProblem.model_validate(_TOP | rest)
    except ValidationError:
        return
    # The questions name consumers and pipes, and would list spurious errors.
    yield from (
        (path, cause) for path, cause in find_errors(problem) if path[0] in _KEPT and path[:2] not in invalid
    )
