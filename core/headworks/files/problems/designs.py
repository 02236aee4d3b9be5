"""Design problems as files: YAML, JSON and workbooks."""

from itertools import pairwise
from typing import Any

from headworks.files.parsing.documents import Document, check_data, read_document
from headworks.files.parsing.grids import folded
from headworks.files.parsing.sheets import is_workbook, read_sheets
from headworks.files.problems.systems import validated, written
from headworks.files.workbooks import read_workbook
from headworks.pipe_design.schema import TABLES, DesignProblem
from headworks.pipe_design.validation import validate


def read_design(data: bytes, name: str) -> DesignProblem:
    if is_workbook(data):
        return _validate(read_workbook(data, name, DesignProblem), name)
    return _validate(read_document(data, name), name)


def holds_design(data: bytes, name: str) -> bool:
    if is_workbook(data):
        rows = (row for grid in read_sheets(data, name) for row in grid.rows.values())
        return any(("kind", "design") in pairwise(map(folded, row)) for row in rows)
    document = read_document(data, name).data
    return isinstance(document, dict) and document.get("kind") == "design"


def design_from_document(doc: Any, name: str) -> DesignProblem:
    """For plain data that is already parsed, such as the body of a request."""
    check_data(doc, name)
    return _validate(Document(doc, lambda path: ""), name)


def write_design(problem: DesignProblem, suffix: str) -> bytes:
    return written(problem.to_document(), DesignProblem, suffix)


def _validate(document: Document, name: str) -> DesignProblem:
    return validated(document, name, DesignProblem, validate, TABLES)
