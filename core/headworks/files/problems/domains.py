"""Domains problems as files: YAML and JSON."""

from dataclasses import replace
from typing import Any

from headworks.common.errors import InputError
from headworks.files.parsing.documents import Document, check_data, read_document, write_document
from headworks.files.parsing.sheets import is_workbook
from headworks.files.problems.systems import read_system, system_from_document, validated
from headworks.quality.schema import DomainsProblem
from headworks.quality.validation import validate
from headworks.system.schema import System


def read_domains(data: bytes, name: str) -> DomainsProblem:
    if is_workbook(data):
        raise InputError.at(name, "", "a domains problem is YAML or JSON, and this is a workbook.")
    return _validate(read_document(data, name), name)


def holds_domains(data: bytes, name: str) -> bool:
    return not is_workbook(data) and _kind(read_document(data, name).data) == "domains"


def read_domains_or_system(data: bytes, name: str) -> DomainsProblem | System:
    if is_workbook(data):
        return read_system(data, name)
    is_system = _kind(read_document(data, name).data) == "system"
    return read_system(data, name) if is_system else read_domains(data, name)


def domains_from_document(doc: Any, name: str) -> DomainsProblem:
    """For plain data that is already parsed, such as the body of a request."""
    check_data(doc, name)
    return _validate(Document(doc, lambda path: ""), name)


def domains_or_system_from_document(doc: Any, name: str) -> DomainsProblem | System:
    return system_from_document(doc, name) if _kind(doc) == "system" else domains_from_document(doc, name)


def write_domains(problem: DomainsProblem, suffix: str) -> bytes:
    if suffix.lower() not in (".yaml", ".yml", ".json"):
        raise InputError.at("", "", f'a domains problem is saved as .yaml or .json, not as "{suffix}".')
    return write_document(problem.to_document(), suffix.lower())


def _validate(document: Document, name: str) -> DomainsProblem:
    return validated(
        replace(document, data=_without_blanks(document.data)), name, DomainsProblem, validate, ()
    )


def _kind(data: Any) -> Any:
    return data.get("kind") if isinstance(data, dict) else None


def _without_blanks(data: Any) -> Any:
    """A table's heading may stand with no rows under it."""
    return (
        {key: value for key, value in data.items() if value is not None} if isinstance(data, dict) else data
    )
