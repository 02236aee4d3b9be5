"""Any result as flat tables."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

from pydantic import BaseModel

from headworks.common.months import describe, parse_month
from headworks.common.result_units import unit_of
from headworks.common.tables import Row, flatten, table_types
from headworks.files.parsing.grids import needs_apostrophe


class Table(list[Row]):
    """Rows that know their columns, so that an empty table still has a header."""

    def __init__(self, columns: Iterable[str] = ()) -> None:
        super().__init__()
        self.columns = list(columns)


def result_tables(result: BaseModel) -> dict[str, list[Row]]:
    """`summary`, then a table for each list of rows. Every cell is a number, text or blank."""
    tables: dict[str, list[Row]] = {"summary": Table(["item", "value", "unit"])}
    for name, columns in table_types(type(result)).items():
        if "." not in name:
            tables[name] = Table(columns)
    fields = result.model_dump()
    warnings = fields.pop("warnings", [])
    for item, value in flatten(fields, tables).items():
        tables["summary"].append({"item": item, "value": value, "unit": unit_of(result, "summary", item)})
    tables["summary"] += [{"item": "warning", "value": warning, "unit": None} for warning in warnings]
    for row in chain(*tables.values()):
        for key, value in row.items():
            if isinstance(value, (list, tuple)):
                row[key] = _joined(value)
    return tables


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
