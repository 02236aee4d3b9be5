"""From plain data to a checked system, or to one error that lists everything wrong with it."""

import copy
from collections.abc import Callable, Iterator
from typing import Any

from pydantic import ValidationError

from headworks.common.errors import suggestion
from headworks.common.validation import FieldError, Path, check_kind, field_errors, input_error
from headworks.system.checks import find_errors
from headworks.system.schema import TABLES, System
from headworks.system.size import check_parts, parts_in
from headworks.system.volumes import with_volumes_converted

# Enough to go on checking the tables when the top level is invalid.
_PLACEHOLDERS = {"format": 1, "kind": "system", "name": "-", "volume_unit": "m3", "currency": "-"}


def validate(document: Any, file: str = "", locate: Callable[[Path], str] | None = None) -> System:
    """`locate` turns a path in the document, such as ("links", 3, "max"), into a line or cell of the file."""
    check_kind(document, file, "system", "a system")
    system, found = checked(document)
    if system is None:
        raise input_error(found, document, file, locate)
    return system


def checked(document: dict[str, Any]) -> tuple[System | None, list[FieldError]]:
    """The system, or else the path and the cause of each error."""
    try:
        system = System.model_validate(document, by_name=False)
    except ValidationError as error:
        return None, [*field_errors(System, error), *_errors_in_the_rest(document, error)]
    found = list(find_errors(system))
    return None if found else system, found


def parse(document: Any, file: str) -> System:
    """Each field checked by itself, and no more."""
    try:
        return System.model_validate(document, by_name=False)
    except ValidationError as error:
        raise input_error(field_errors(System, error), document, file) from None


def with_settings(system: System, **settings: Any) -> System:
    """With those of these top-level fields that are not None."""
    given = {name: value for name, value in settings.items() if value is not None}
    checked = parse(_PLACEHOLDERS | {"start": system.start, "months": 1} | given, "")
    return system.model_copy(update={name: getattr(checked, name) for name in given}) if given else system


def check(system: System) -> None:
    """For a system that was made in code, and so has not been through `validate`."""
    check_parts(parts_in(system), max(system.months, system.look_ahead or 1), system.name)
    if found := list(find_errors(system)):
        raise input_error(found, system.to_document(), system.name)


def _errors_in_the_rest(document: dict[str, Any], error: ValidationError) -> Iterator[FieldError]:
    """Check what does parse, so that one message lists as much as can be known."""
    rest = copy.deepcopy(with_volumes_converted(System, document))
    invalid = {detail["loc"][:3] for detail in error.errors()}
    for path in invalid:
        holder: Any = rest[path[0]][path[1]] if len(path) == 3 and path[0] in TABLES else rest
        if len(path) == 1 or path[0] not in TABLES or len(path) == 3:
            holder.pop(path[0] if holder is rest else path[2], None)
    positions: dict[str, list[int]] = {}
    unread: set[str] = set()
    for table, model in TABLES.items():
        rows, positions[table] = [], []
        for position, row in enumerate(rest.get(table, [])):
            try:
                rows.append(model.model_validate(row))
                positions[table].append(position)
            except ValidationError:
                if isinstance(row, dict):
                    unread.add(str(row.get("id")))
        rest[table] = rows
    try:
        system = System.model_validate(_PLACEHOLDERS | rest)
    except ValidationError:
        return
    if any(len(path) == 1 and suggestion(str(path[0]), TABLES) for path in invalid):
        return  # With a whole table unread, every mention of its ids would be listed as an error.
    for path, cause in find_errors(system, unread):
        whole = (path[0], positions[str(path[0])][int(path[1])], *path[2:]) if path[1:] else path
        if whole[:3] not in invalid and whole != ("links",):
            yield whole, cause
