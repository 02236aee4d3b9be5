"""Any result as flat tables."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, get_args, get_origin, get_type_hints

from pydantic import BaseModel
from typing_extensions import is_typeddict

from headworks.common.months import describe, parse_month
from headworks.files.export.measures import unit_of
from headworks.files.parsing.grids import needs_apostrophe

Row = dict[str, Any]


class Table(list[Row]):
    """Rows that know their columns, so that an empty table still has a header."""

    def __init__(self, columns: Iterable[str] = ()) -> None:
        super().__init__()
        self.columns = list(columns)


def result_tables(result: BaseModel) -> dict[str, list[Row]]:
    """`summary`, then a table for each list of rows. Every cell is a number, text or blank.

    Rows within rows make a table of their own, such as `conflicts.relaxations`, in which `parent_row` counts
    from 1 in the outer table.
    """
    tables: dict[str, list[Row]] = {"summary": Table(["item", "value", "unit"])}
    for name, field in type(result).model_fields.items():
        if columns := _columns(field.annotation):
            tables[name] = Table(columns)
    fields = result.model_dump()
    warnings = fields.pop("warnings", [])
    for item, value in _flatten(fields, "", tables).items():
        tables["summary"].append({"item": item, "value": value, "unit": unit_of(result, "summary", item)})
    tables["summary"] += [{"item": "warning", "value": warning, "unit": None} for warning in warnings]
    return tables


def _columns(annotation: Any) -> list[str]:
    """The flat columns of a list of rows. Anything else has none."""
    if get_origin(annotation) is not list:
        return []
    (row,) = get_args(annotation)
    if is_typeddict(row):
        hints = get_type_hints(row)
    elif isinstance(row, type) and issubclass(row, BaseModel):
        hints = {field.alias or name: field.annotation for name, field in row.model_fields.items()}
    else:
        return []
    return [name for name, hint in hints.items() if not _holds_rows(hint)]


def _holds_rows(annotation: Any) -> bool:
    of_mappings = get_origin(annotation) is list and get_origin(get_args(annotation)[0]) is dict
    return of_mappings or bool(_columns(annotation))


def _flatten(fields: Row, prefix: str, tables: dict[str, list[Row]], parent: Row | None = None) -> Row:
    """The fields that fit in cells. Lists of rows are moved to `tables`."""
    flat: Row = {}
    for key, value in fields.items():
        if isinstance(value, dict):
            inner = _flatten(value, f"{prefix}{key}.", tables, parent)
            flat |= {f"{key}.{name}": entry for name, entry in inner.items()}
        elif not isinstance(value, (list, tuple)):
            flat[key] = value
        elif value and isinstance(value[0], dict):
            rows = tables.setdefault(f"{prefix}{key}", [])
            for row in value:
                cells = _flatten(row, f"{prefix}{key}.", tables, {"parent_row": len(rows) + 1})
                rows.append(parent | cells if parent else cells)
        elif value:
            flat[key] = _joined(value)
    return flat


def _joined(values: Sequence[Any]) -> str:
    try:
        months = [parse_month(value) for value in values]
    except ValueError:
        return ", ".join(map(str, values))
    runs = describe(months)
    return ", ".join(months) if runs.endswith("more") else runs


def columns_of(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    declared = rows.columns if isinstance(rows, Table) else []
    return list(dict.fromkeys(chain(declared, *rows)))


def table_csv(rows: Sequence[Mapping[str, Any]]) -> bytes:
    columns = columns_of(rows)
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(_inert, columns))
    writer.writerows([_inert(row.get(column)) for column in columns] for row in rows)
    text = buffer.getvalue()
    # Excel needs the byte-order mark to see UTF-8, and scripts are better off without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _inert(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str) and needs_apostrophe(value):
        return f"'{value}"
    return value
