"""System files: YAML, JSON and workbooks."""

from typing import Any

from headworks.errors import InputError
from headworks.files.documents import Document, check_nesting, read_document, write_document
from headworks.planning.schema import TABLES, System
from headworks.planning.validation import validate

SUFFIXES = (".yaml", ".yml", ".json", ".xlsx")


def read_system(data: bytes, name: str) -> System:
    return _validate(read_document(data, name), name)


def system_from_document(doc: Any, name: str) -> System:
    """For plain data that is already parsed, such as the body of a request."""
    check_nesting(doc, name)
    return _validate(Document(doc, lambda path: ""), name)


def write_system(system: System, suffix: str) -> bytes:
    suffix = suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError.at("", "", f'a system is saved as .yaml, .json or .xlsx, not as "{suffix}".')
    return write_document(system.to_document(), suffix)


def _validate(document: Document, name: str) -> System:
    data = document.data
    if isinstance(data, dict):  # A table's heading may stand with no rows under it.
        data = {key: value for key, value in data.items() if value is not None or key not in TABLES}
    return validate(data, name, document.locate)
