"""YAML and JSON files as plain data, with the line that each part came from."""

import json
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import BaseModel, ValidationError

from headworks.common.errors import ErrorDetail, InputError
from headworks.files.parsing import limits
from headworks.files.parsing.text import decode
from headworks.files.parsing.yaml_data import TOO_DEEP, Path, dump_yaml, parse_yaml

_LOCATED_JSON = 5_000_000  # Finding lines in JSON takes a second, slower reading.


@dataclass(frozen=True)
class Document:
    data: Any
    locate: Callable[[Path], str]
    """Where a path such as ("links", 3, "max") is in the file: `line 12`, or nothing if that is unknown."""
    errors: Sequence[ErrorDetail] = ()
    """Errors that did not stop the reading, to be listed with those in the data."""
    explained: Collection[Path] = ()
    """The values that those errors kept out of the data. That they are missing is no further error."""


def read_document(data: bytes, name: str) -> Document:
    text = decode(data, name).content
    suffix = suffix_of(name)
    if suffix == ".json" or (suffix not in (".yaml", ".yml") and text.lstrip().startswith(("{", "["))):
        return parse_json(text, name)
    tree = parse_yaml(text, name)
    return Document(tree.data, tree.locate)


def write_document(data: dict[str, Any], suffix: str) -> bytes:
    plain = _with_whole_numbers(data)
    return (_dump_json(plain) if suffix == ".json" else dump_yaml(plain)).encode()


def suffix_of(name: str) -> str:
    return f".{name.rpartition('.')[2].lower()}" if "." in name else ""


def check_data(data: Any, name: str) -> None:
    """Refuse what JSON allows, and validation could not cope with."""
    level = [data] if isinstance(data, dict | list) else []
    for _ in range(limits.NESTING):
        level = [
            child
            for holder in level
            for child in (holder.values() if isinstance(holder, dict) else holder)
            if type(child) is dict or type(child) is list
        ]
    if level:
        raise InputError.at(name, "", TOO_DEEP)
    try:
        json.dumps(data, ensure_ascii=False, skipkeys=True, default=str).encode()
    except UnicodeEncodeError as error:
        half = ascii(error.object[error.start]).strip("'")
        raise InputError.at(name, "", f"{half} is only half of a character.") from None


def check_errors(data: Any, model: type[BaseModel], name: str) -> None:
    """Putting millions of errors into words takes minutes, so they are counted first, some rows at a time."""
    if not isinstance(data, dict):
        return
    # A system's volumes may be text, which is converted by these.
    count, units = 0, {key: data[key] for key in ("start", "months", "volume_unit") if key in data}
    for key, value in data.items():
        rows = isinstance(value, list)
        for part in (value[at : at + 200] for at in range(0, len(value), 200)) if rows else [value]:
            try:
                model.model_validate(units | {key: part})
            except ValidationError as error:
                left_out = sum(
                    f.is_required() for name, f in model.model_fields.items() if name not in (key, *units)
                )
                count += error.error_count() - left_out
            if count > limits.ERRORS:
                cause = f"the invalid fields are over the limit of {limits.ERRORS:,}. Try a few rows first."
                raise InputError.at(name, str(key), cause)


def parse_json(text: str, name: str) -> Document:
    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result = dict(pairs)
        if len(result) < len(pairs):
            keys = [key for key, _ in pairs]
            repeated = next(key for key, after in zip(keys, [*result, None], strict=False) if key != after)
            owner = f'the entry "{result["id"]}"' if "id" in result else ""
            raise InputError.at(name, owner, f'"{repeated}" is given twice.')
        return result

    @cache
    def lines() -> Callable[[Path], str] | None:
        if len(text) > _LOCATED_JSON or "\n" not in text.strip():
            return None
        try:
            return parse_yaml(text.replace("\t", " "), name).locate
        except InputError:
            return None

    if limits.values_in(text) > limits.JSON_VALUES:
        raise InputError.at(name, "", f"this is over the limit of {limits.JSON_VALUES:,} values.")
    try:
        data = json.loads(text, object_pairs_hook=mapping)
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}."
        raise InputError.at(name, f"line {error.lineno}, column {error.colno}", cause) from None
    except RecursionError:
        raise InputError.at(name, "", TOO_DEEP) from None
    except InputError:
        raise
    except ValueError:
        raise InputError.at(name, "", "a number has thousands of digits.") from None
    check_data(data, name)
    return Document(data, lambda path: locate(path) if (locate := lines()) else "")


def _with_whole_numbers(value: Any) -> Any:
    """`5` reads better than `5.0`."""
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    if isinstance(value, list):
        return [_with_whole_numbers(entry) for entry in value]
    if isinstance(value, dict):
        return {key: _with_whole_numbers(entry) for key, entry in value.items()}
    return value


def _dump_json(data: dict[str, Any]) -> str:
    """A row of a table to a line, so that a line number names one asset."""
    dump = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode

    def entry(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"    {dump(row)}" for row in value) + "\n  ]"
        return dump(value)

    return "{\n" + ",\n".join(f"  {dump(key)}: {entry(value)}" for key, value in data.items()) + "\n}\n"
