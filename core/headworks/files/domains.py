"""Domains problems as files: YAML and JSON."""

from typing import Any

from headworks.files.documents import check_data, read_document
from headworks.files.sheets import is_workbook
from headworks.quality.schema import DomainsProblem
from headworks.quality.validation import validate


def read_domains(data: bytes, name: str) -> DomainsProblem:
    document = read_document(data, name)
    return validate(_without_blanks(document.data), name, document.locate)


def holds_domains(data: bytes, name: str) -> bool:
    document = None if is_workbook(data) else read_document(data, name).data
    return isinstance(document, dict) and document.get("kind") == "domains"


def domains_from_document(doc: Any, name: str) -> DomainsProblem:
    """For plain data that is already parsed, such as the body of a request."""
    check_data(doc, name)
    return validate(_without_blanks(doc), name)


def _without_blanks(data: Any) -> Any:
    """A table's heading may stand with no rows under it."""
    return (
        {key: value for key, value in data.items() if value is not None} if isinstance(data, dict) else data
    )
