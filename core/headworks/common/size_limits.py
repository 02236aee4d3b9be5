"""Counting the parts of a document that has not been validated yet, for the limits on size."""

from typing import Any


def rows_of(document: dict[str, Any], table: str) -> list[dict[str, Any]]:
    rows = document.get(table)
    return [row for row in rows if isinstance(row, dict)] if isinstance(rows, list | tuple) else []


def length(value: Any) -> int:
    return len(value) if isinstance(value, list | tuple | dict) else 0
