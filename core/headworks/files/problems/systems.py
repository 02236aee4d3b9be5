"""System files: YAML, JSON, GeoJSON and workbooks."""

from collections.abc import Callable, Collection, Sequence
from importlib.resources import files
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from headworks.common.errors import InputError, few_suggestions
from headworks.common.memory import collector_paused
from headworks.common.tiny_values import reject_tiny_values
from headworks.common.validation import place
from headworks.files.gis.features import is_geojson
from headworks.files.gis.systems import document_of, system_geojson
from headworks.files.parsing.documents import (
    Document,
    check_data,
    check_errors,
    read_document,
    write_document,
)
from headworks.files.parsing.sheets import is_workbook
from headworks.files.workbooks import read_workbook, write_workbook
from headworks.system.schema import TABLES, System
from headworks.system.size import check_size
from headworks.system.validation import validate

SUFFIXES = (".yaml", ".yml", ".json", ".xlsx")
Checked = TypeVar("Checked", bound=BaseModel)


@collector_paused()
def read_system(data: bytes, name: str) -> System:
    if is_workbook(data):
        return _validate(read_workbook(data, name, System, _horizon), name)
    document = read_document(data, name)
    if is_geojson(document.data):
        return system_from_document(document_of(document.data, name), name)
    return _validate(document, name)


def system_from_document(doc: Any, name: str) -> System:
    """For plain data that is already parsed, such as the body of a request."""
    check_data(doc, name)
    return _validate(Document(doc, lambda path: ""), name)


def write_system(system: System, suffix: str) -> bytes:
    if suffix.lower() == ".geojson":
        return system_geojson(system)
    document = system.to_document()
    if suffix.lower() == ".xlsx":
        # Left blank beside a volume_unit of ML, it would invite costs that are 1,000 times too high.
        document["price_unit"] = system.price_unit
    return written(document, System, suffix, system.horizon)


@collector_paused()
def written(data: dict[str, Any], model: type[BaseModel], suffix: str, horizon: Sequence[str] = ()) -> bytes:
    suffix = suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError.at("", "", f'a {data["kind"]} is saved as .yaml, .json or .xlsx, not as "{suffix}".')
    return write_workbook(data, model, horizon) if suffix == ".xlsx" else write_document(data, suffix)


def starter(suffix: str) -> bytes:
    """A small system with invented numbers, to be edited into a real one."""
    commented = files("headworks.files.problems").joinpath("starter.yaml").read_bytes()
    if suffix.lower() in (".yaml", ".yml"):
        return commented
    return write_system(read_system(commented, "starter.yaml"), suffix)


def _validate(document: Document, name: str) -> System:
    check_size(document.data, name)
    return validated(document, name, System, validate, TABLES)


@few_suggestions()
def validated(
    document: Document,
    name: str,
    model: type[Checked],
    check: Callable[..., Checked],
    tables: Collection[str],
) -> Checked:
    """What `check` makes of the document, or an exception with its errors and those met in reading it."""
    data = document.data
    if isinstance(data, dict):  # A table's heading may stand with no rows under it.
        data = {key: value for key, value in data.items() if value not in (None, []) or key not in tables}
    check_errors(data, model, name)
    try:
        checked = check(data, name, document.locate)
    except InputError as error:
        said = {f"{document.locate(path)}, {place(data, path)}" for path in document.explained}
        raise InputError([*document.errors, *(p for p in error.problems if p.place not in said)]) from None
    if document.errors:
        raise InputError(document.errors)
    reject_tiny_values(checked, name, document.locate)
    return checked


def _horizon(settings: dict[str, Any]) -> list[str]:
    """Empty while the start or the length is invalid, which validation will say."""
    placeholders = {"format": 1, "kind": "system", "name": "-", "volume_unit": "m3", "currency": "-"}
    try:
        return System.model_validate(
            placeholders | {key: settings.get(key) for key in ("start", "months")}
        ).horizon
    except ValidationError:
        return []
