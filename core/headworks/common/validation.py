"""What the checks of every kind of problem share: naming the place and the cause of each error."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from headworks.common.errors import ErrorDetail, InputError, suggestion

Path = tuple[str | int, ...]


FieldError = tuple[Path, str]


def check_kind(document: Any, file: str, kind: str, noun: str) -> None:
    if not isinstance(document, dict):
        raise InputError.at(
            file, "", f"this is not {noun}: it should start with `format: 1` and `kind: {kind}`."
        )
    if document.get("kind") not in (kind, None):
        needed = f'"{kind}"' if kind.endswith("s") else f'a "{kind}"'
        raise InputError.at(file, "kind", f'this holds a "{document["kind"]}", and {needed} is needed.')


def input_error(
    found: Iterable[FieldError], document: Any, file: str, locate: Callable[[Path], str] | None = None
) -> InputError:
    """One exception for all the errors, each with its place in the file and in the document."""
    return InputError(
        ErrorDetail(file, ", ".join(filter(None, [locate and locate(path), place(document, path)])), cause)
        for path, cause in found
    )


def place(document: Any, path: Path) -> str:
    """`links "carrier", max`."""
    words: list[str] = []
    for step in path:
        try:
            document = document[step]
        except (LookupError, TypeError):
            document = None
        if isinstance(step, int) and words:
            label = document.get("id") if isinstance(document, dict) else None
            words[-1] += f' "{label}"' if isinstance(label, str | int) else f" entry {step + 1}"
        else:
            words.append(str(step))
    return ", ".join(words)


def field_errors(model: type[BaseModel], error: ValidationError) -> Iterator[FieldError]:
    for detail in error.errors(include_url=False):
        yield detail["loc"], _cause(model, detail)


def _cause(model: type[BaseModel], detail: ErrorDetails) -> str:
    given, key = detail["input"], str(detail["loc"][-1]) if detail["loc"] else ""
    match detail["type"]:
        case "missing":
            return "this is required and missing."
        case "extra_forbidden" if key.isdigit():
            return f'a comma split a number before "{key}". Write numbers like 1000.5.'
        case "extra_forbidden":
            return f'unknown key "{key}".{suggestion(key, _keys_at(model, detail["loc"][:-1]))}'
        case "value_error":
            return str(detail["ctx"]["error"])
        case "string_pattern_mismatch":
            return "text must not hold control characters."
        case "model_type":
            return "this should be a mapping of fields to values."
    rule = detail["msg"].replace("Input", "this", 1)
    shown = "" if isinstance(given, list | dict) else ", not blank" if given is None else f', not "{given}"'
    return f"{rule[0].lower()}{rule[1:]}{shown}."


def _keys_at(model: type[BaseModel], path: Path) -> list[str]:
    for step in path:
        if step in model.model_fields:
            inner = get_args(model.model_fields[str(step)].annotation)
            model = next((m for m in inner if isinstance(m, type) and issubclass(m, BaseModel)), model)
    return [field.alias or name for name, field in model.model_fields.items()]
