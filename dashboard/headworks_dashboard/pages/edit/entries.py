"""From what was typed or pasted to edits of a document."""

from collections import defaultdict
from typing import Any

from headworks.files import Column, typed_values
from headworks_dashboard.pages.edit import form
from headworks_dashboard.pages.edit.selection import Selection
from headworks_service.editing import documents
from headworks_service.editing.documents import Document


def type_field(document: Document, chosen: Selection, field: str, typed: Any) -> None:
    """What is as it was drawn changes nothing, so an empty box leaves a value by month alone."""
    column, name = chosen.outline.columns[field], chosen.current_name(document)
    if (typed or None) == (form.text_of(chosen.row(document).get(field), column) or None):
        return
    if field == "id":
        documents.rename(document, name, str(typed).strip())
    else:
        documents.set_field(document, name, field, _value(column, typed))


def type_cells(document: Document, chosen: Selection, grid: str, cells: list[dict[str, Any]]) -> None:
    name, row = chosen.current_name(document), chosen.row(document)
    numbers = typed_values([cell.get("value") for cell in cells])
    if grid == form.MONTHS:
        by_field: dict[str, dict[str, Any]] = defaultdict(dict)
        for cell, number in zip(cells, numbers, strict=True):
            by_field[cell["rowId"]][cell["colId"]] = number
        for field in (field for field in chosen.outline.monthly if field in by_field):
            value = documents.with_months(row.get(field), documents.horizon(document), by_field[field])
            documents.set_field(document, name, field, value)
        return
    part = chosen.outline.parts[grid]
    rows = form.rows_in(row.get(grid), part)
    for cell, number in zip(cells, numbers, strict=True):
        column, at = part.columns[cell["colId"]], min(int(cell["rowId"]), len(rows) + len(cells))
        rows += [{} for _ in range(at + 1 - len(rows))]
        rows[at][column.name] = (
            number if column.kind in ("number", "monthly") else str(cell.get("value") or "").strip() or None
        )
    changed = {int(cell["rowId"]) for cell in cells}
    rows = [{key: value for key, value in own.items() if value is not None} for own in rows]
    # A tier with no field is the last one, which has no size and no cost.
    rows = [
        own for at, own in enumerate(rows) if own or (at not in changed and at < len(row.get(grid) or []))
    ]
    key, value = [*part.columns, ""][:2]
    documents.set_field(
        document, name, grid, {own.get(key, ""): own.get(value) for own in rows} if part.is_mapping else rows
    )


def _value(column: Column, typed: Any) -> Any:
    if column.kind in ("number", "monthly"):
        return typed_values([typed])[0]
    if column.kind == "flag":
        return {"yes": True, "no": False}.get(typed)
    return typed.strip() if isinstance(typed, str) else typed
