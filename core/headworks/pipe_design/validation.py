"""From plain data to a checked design problem, or to one error that lists everything wrong with it."""

import copy
from collections.abc import Callable, Iterator
from typing import Any

from pydantic import ValidationError

from headworks.common.errors import InputError, few_suggestions, suggestion
from headworks.common.validation import FieldError, Path, check_kind, field_errors, input_error
from headworks.pipe_design.checks import find_errors
from headworks.pipe_design.schema import TABLES, DesignProblem
from headworks.pipe_design.size import check_size

# Enough to go on checking how the tables fit together when a required field is invalid.
_TOP = {"format": 1, "kind": "design", "name": "-", "flow_unit": "m3/s"}
_ROWS = {"sources": {"head": 0}, "pipes": {"length": 1}, "catalogue": {"cost_per_m": 0, "roughness": 0}}


@few_suggestions()
def validate(document: Any, file: str = "", locate: Callable[[Path], str] | None = None) -> DesignProblem:
    """`locate` turns a path in the document, such as ("pipes", 3, "to"), into a line or cell of the file."""
    check_kind(document, file, "design", "a design problem")
    check_size(document, file)
    try:
        problem = DesignProblem.model_validate(document, by_name=False)
        found = list(find_errors(problem))
    except ValidationError as error:
        found = [*field_errors(DesignProblem, error), *_errors_in_the_rest(document, error)]
    if not found:
        return problem
    raise input_error(found, document, file, locate)


def check(problem: DesignProblem) -> None:
    """For a problem that was made in code, and so has not been through `validate`."""
    if not isinstance(problem, DesignProblem):
        raise InputError.at("", "kind", "a design problem is needed, with `kind: design`.")
    if any(True for _ in find_errors(problem)):
        validate(problem.to_document(), problem.name)


def _errors_in_the_rest(document: dict[str, Any], error: ValidationError) -> Iterator[FieldError]:
    rest = copy.deepcopy(document)
    invalid = {detail["loc"][: 3 if detail["loc"][0] in TABLES else 1] for detail in error.errors()}
    for table, *within in invalid:
        if len(within) == 2:
            row = rest[str(table)][within[0]]
            row.pop(within[1], None)
            rest[str(table)][within[0]] = _ROWS.get(str(table), {}) | row
        elif table in (
            "headloss",
            "irrigation",
            "on_demand",
            "epanet",
            "epanet_file",
            "fire_min_pressure",
        ) or suggestion(str(table), TABLES):
            return  # Other checks lean on these, and would list spurious errors.
        else:
            rest.pop(str(table), None)
    try:
        problem = DesignProblem.model_validate(_TOP | rest)
    except ValidationError:
        return
    said = invalid | {path[:2] for path in invalid}
    yield from ((path, cause) for path, cause in find_errors(problem) if path[:3] not in said)
