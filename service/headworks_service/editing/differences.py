"""How two documents of a system differ, in words, and joining two people's changes to one."""

import copy
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from headworks.common import format_count, format_list, format_month, format_number, month_ranges
from headworks.system import TABLES
from headworks_service.editing import documents
from headworks_service.editing.documents import POSITION, Document


class Change(NamedTuple):
    """The top level has no table or id. With no field, a whole row was added or removed."""

    table: str
    id: str
    field: str
    before: Any
    after: Any


def changes(before: Document, after: Document) -> list[Change]:
    found = list(_fields("", "", before, after))
    for table in TABLES:
        old, new = ({row["id"]: row for row in side.get(table, [])} for side in (before, after))
        for name in old | new:
            if name in old and name in new:
                found += _fields(table, name, old[name], new[name])
            else:
                found.append(Change(table, name, "", old.get(name), new.get(name)))
    return found


def _fields(table: str, name: str, before: Document, after: Document) -> Iterator[Change]:
    for field in before | after if before != after else ():
        if (table or field not in TABLES) and before.get(field) != after.get(field):
            yield Change(table, name, field, before.get(field), after.get(field))


def merged(base: Document, ours: Document, theirs: Document) -> tuple[Document, list[Change]]:
    """Their document with our changes, less those that touch what they changed, which are returned too."""
    result, conflicts = copy.deepcopy(theirs), []
    held = {(table, row["id"]): row for table, row in documents.rows(result)} | {("", ""): result}
    others = changes(base, theirs)
    # A number that was typed in one unit, or a list for some months, means something else in another.
    frame = {"volume_unit", "price_unit", "currency", "start", "months"}
    own = changes(base, ours)
    reframed = any(not change.table and change.field in frame for change in (*own, *others)) and others
    for change in own:
        row = held.get((change.table, change.id))
        now = row.get(change.field) if row and change.field else row
        if now == change.after and (row is not None or not change.field):
            continue
        if reframed or now != change.before or (row is None and change.field):
            conflicts += [change] * (change.field not in POSITION)
        elif row is None:
            result.setdefault(change.table, []).append(change.after)
        elif not change.field:
            result[change.table].remove(row)
        elif change.after is None:
            del row[change.field]
        else:
            row[change.field] = change.after
    return result, conflicts


def in_words(found: Sequence[Change], months: list[str]) -> list[str]:
    moved = {change.id for change in found if change.field in POSITION}
    said = [_said(change, months) for change in found if change.field not in POSITION]
    return said + [f"Moved {format_count(len(moved), 'node')} in the drawing."] * bool(moved)


def _said(change: Change, months: list[str]) -> str:
    table, name, field, before, after = change
    if not field:
        row = before if after is None else after
        given = [
            f"{key} {value_in_words(value)}" for key, value in row.items() if key not in ("id", *POSITION)
        ]
        details = f": {format_list(given, 6)}" if given and after is not None else ""
        return f"{'Removed' if after is None else 'Added'} the {documents.noun(table)} {name}{details}."
    what = f"The {field} of {name}" if name else f"The system's {field}"
    if _is_monthly(before) or _is_monthly(after):
        old, new = documents.by_month(before, months), documents.by_month(after, months)
        if differing := [month for month in months if old.get(month) != new.get(month)]:
            when, first = ", ".join(month_ranges(differing, format_month)), differing[0]
            step = f"from {value_in_words(old.get(first))} to {value_in_words(new.get(first))}"
            if len({(str(old.get(month)), str(new.get(month))) for month in differing}) == 1:
                return f"{what} goes {step} in {when}."
            return f"{what} changes in {when}: {step} in {format_month(first)}."
    if value_in_words(before) == value_in_words(after):
        return f"{what} is changed."
    return f"{what} goes from {value_in_words(before)} to {value_in_words(after)}."


def _is_monthly(value: Any) -> bool:
    """A list of ids, or of tiers, is not."""
    if isinstance(value, list):
        return any(isinstance(entry, int | float) for entry in value)
    return isinstance(value, dict) and not any(isinstance(entry, list | dict) for entry in value.values())


def value_in_words(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return format_number(value, 6)
    if isinstance(value, list) and all(isinstance(entry, str) for entry in value):
        return format_list(value, 8)
    if _is_monthly(value):
        entries = value.values() if isinstance(value, dict) else value
        numbers = sorted(entry for entry in entries if isinstance(entry, int | float))
        if isinstance(value, dict) and len(value) <= 3:
            return format_list([f"{value_in_words(entry)} ({key})" for key, entry in value.items()])
        return " to ".join(dict.fromkeys(map(value_in_words, numbers[:1] + numbers[-1:]))) + " by month"
    if isinstance(value, list | dict):
        return format_count(len(value), "row")
    return "blank" if value is None else str(value)[:200]
