"""Finding things in a system's document, and the edits that can be made to one."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any

from headworks import InputError
from headworks.common import format_month, shift, spread
from headworks.system import NODE_TABLES, TABLES

Document = dict[str, Any]

_PLANT = ("sources", "aquifers", "links")
REFERENCES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("from", "to", "spill_to", "returns_to", "node"), NODE_TABLES),
    **dict.fromkeys(("link", "links", "pump", "recharge", "reverse_of"), ("links",)),
    "reservoirs": ("reservoirs",),
    "demands": ("demands",),
    "group": ("aquifer_groups",),
    "source": ("sources", "aquifers"),
    "assets": _PLANT,
    "asset": ("links", "sources", "junctions", "pump_stations"),
}
"""The fields of a row that name other assets, and the tables that those may be in."""
POSITION = ("x", "y", "longitude", "latitude")


def noun(table: str) -> str:
    """`aquifer group`."""
    return table.replace("_", " ").removesuffix("s")


def blank(start: str) -> Document:
    units = {"volume_unit": "ML", "price_unit": "m3", "currency": "USD"}
    return {"format": 1, "kind": "system", "name": "New system", "start": start, "months": 12} | units


def rows(document: Document, tables: Sequence[str] = tuple(TABLES)) -> Iterator[tuple[str, Document]]:
    return ((table, row) for table in tables for row in document.get(table, []))


def find(document: Document, name: str) -> tuple[str, Document]:
    """The asset's table and row. With no name, it is the top level, whose table has none."""
    found = (
        next(((t, row) for t, row in rows(document) if row["id"] == name), None) if name else ("", document)
    )
    if found is None:
        raise InputError.at("", "", f'There is no asset "{name}" any more.')
    return found


def horizon(document: Document) -> list[str]:
    """Empty while the start or the length is invalid."""
    start, length = str(document.get("start")), document.get("months")
    if re.fullmatch(r"[12]\d{3}-(0[1-9]|1[0-2])", start) and isinstance(length, int) and length <= 1200:
        return [shift(start, t) for t in range(length)]
    return []


def set_field(document: Document, name: str, field: str, value: Any) -> None:
    """Nothing, or an empty list, leaves the field out."""
    _, row = find(document, name)
    if value in (None, "", [], {}):
        row.pop(field, None)
    else:
        row[field] = value


def with_months(value: Any, months: Sequence[str], changes: Mapping[str, Any]) -> Any:
    """A monthly value with some months changed. It keeps its form, so that a season still repeats."""
    if isinstance(value, list) and len(value) == len(months) and changes.keys() <= set(months):
        return [changes.get(month, own) for month, own in zip(months, value, strict=True)]
    if isinstance(value, list):
        value = dict(zip(months, value, strict=False))
    changed = (value if isinstance(value, dict) else {"default": value}) | dict(changes)
    if all(month in changed for month in months):
        changed.pop("default", None)
    return {key: own for key, own in changed.items() if own is not None}


def by_month(value: Any, months: list[str]) -> dict[str, Any]:
    return dict(zip(months, spread(value, months), strict=False))


def add(document: Document, table: str, name: str = "", **fields: Any) -> str:
    """Returns its id, which is made up if none is given."""
    taken = {row["id"] for _, row in rows(document)}
    stem = noun(table).replace(" ", "-")
    name = name.strip() or next(f"{stem}-{n}" for n in count(1) if f"{stem}-{n}" not in taken)
    _check_free(document, name)
    document.setdefault(table, []).append({"id": name, **fields})
    return name


def add_outage(document: Document, asset: str, month: str, **fields: Any) -> None:
    taken, stem = {row["id"] for _, row in rows(document)}, f"{asset[:150]} out in {format_month(month)}"
    name = next(name for n in count(1) if (name := stem + f" ({n})" * (n > 1)) not in taken)
    add(document, "outages", name, asset=asset, month=month, **fields)


def rename(document: Document, name: str, new: str) -> None:
    _check_free(document, new)
    find(document, name)[1]["id"] = new
    for row, field in mentions(document, name):
        held = row[field]
        if isinstance(held, dict):
            row[field] = {new if key == name else key: weight for key, weight in held.items()}
        else:
            row[field] = [new if each == name else each for each in held] if isinstance(held, list) else new


def remove(document: Document, name: str) -> None:
    """What cannot stand without it goes too, such as a node's links."""
    table, row = find(document, name)
    document[table].remove(row)
    for other, field in list(mentions(document, name)):
        if not any(each is other for _, each in rows(document)):
            continue
        if field in ("from", "to", "link", "asset", "node", "pump", "recharge"):
            remove(document, other["id"])
        elif isinstance(other[field], list):
            other[field].remove(name)
        elif isinstance(other[field], dict):
            del other[field][name]
        else:
            del other[field]


def mentions(document: Document, name: str) -> Iterator[tuple[Document, str]]:
    for _, row in rows(document):
        for field in REFERENCES.keys() & row.keys():
            if name in (row[field] if isinstance(row[field], list | dict) else [row[field]]):
                yield row, field


def _check_free(document: Document, name: str) -> None:
    if not name or len(name) > 200 or not name.isprintable():
        raise InputError.at("", "", "An id needs 1 to 200 printable characters.")
    if table := next((table for table, row in rows(document) if row["id"] == name), None):
        raise InputError.at("", "", f'There is already a {noun(table)} called "{name}".')
