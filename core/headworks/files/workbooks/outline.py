"""The sheets and columns that a model has in a workbook."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from headworks.common.fields import monthly_fields, substance_fields
from headworks.system.schema import System

SETTINGS = "settings"
SETTING, VALUE, KEY, POSITION, BY_MONTH = "setting", "value", "name", "position", "by_month"
VARIES = "by month"
"""In a field's own column: see the months."""
NO_VALUE = "none"
"""In a month: no limit, whatever the field's own column says."""

Kind = Literal["text", "number", "flag", "list", "monthly"]


@dataclass(frozen=True)
class Column:
    name: str
    """With dots where it lies within a group of fields, as in `finance.interest`."""
    kind: Kind
    help: str = ""
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class TableOutline:
    """A table. The top level is one with a single row."""

    help: str
    columns: dict[str, Column]
    parts: "dict[str, TableOutline]"
    """The tables within each row, by field."""
    is_mapping: bool = False
    """Whether its rows are the names and values of a mapping."""

    @property
    def monthly(self) -> list[str]:
        return [name for name, column in self.columns.items() if column.kind == "monthly"]


@cache
def outline_of(model: type[BaseModel]) -> TableOutline:
    columns: dict[str, Column] = {}
    parts: dict[str, TableOutline] = {}
    monthly = monthly_fields(model)
    for name, field in _fields_in_order(model):
        key, about = field.alias or name, field.description or ""
        held = _bare(field.annotation)
        inner: Any = _bare(get_args(held)[-1]) if get_origin(held) in (list, dict) else None
        if name in monthly:
            columns[key] = Column(key, "monthly", about)
        elif get_origin(held) is dict:
            kind: Kind = "monthly" if name in substance_fields(model) else _kind(inner)
            pair = {KEY: Column(KEY, "text", about), VALUE: Column(VALUE, kind, about)}
            parts[key] = TableOutline(about, pair, {}, is_mapping=True)
        elif _is_model(inner):
            parts[key] = outline_of(inner)
        elif inner:
            columns[key] = Column(key, "list", f"{about} Separate them with commas.")
        elif _is_model(held):
            for member in outline_of(held).columns.values():
                dotted = f"{key}.{member.name}"
                columns[dotted] = Column(dotted, member.kind, member.help, member.choices)
        else:
            choices = tuple(map(str, get_args(held))) if get_origin(held) is Literal else ()
            columns[key] = Column(key, _kind(held), about, choices)
    return TableOutline(model.__doc__ or "", columns, parts)


def sheets_of(top: TableOutline) -> Iterator[tuple[str, TableOutline]]:
    """Every table's sheet, each followed by those of the tables within its rows, such as `links.tiers`."""
    for name, table in top.parts.items():
        yield name, table
        yield from ((f"{name}.{field}", part) for field, part in table.parts.items())


def _fields_in_order(model: type[BaseModel]) -> list[tuple[str, FieldInfo]]:
    """The id, what is particular to the table, then what it shares with others."""
    own = inspect.get_annotations(model)
    return sorted(model.model_fields.items(), key=lambda item: (item[0] != "id", item[0] not in own))


def _bare(annotation: Any) -> Any:
    """The type without its constraints and its `| None`."""
    if get_origin(annotation) in (Annotated, Union, UnionType):
        return _bare(next(member for member in get_args(annotation) if member is not NoneType))
    return annotation


def _is_model(held: Any) -> bool:
    return isinstance(held, type) and issubclass(held, BaseModel)


def _kind(held: Any) -> Kind:
    return "flag" if held is bool else "number" if held in (int, float) else "text"


SYSTEM_OUTLINE = outline_of(System)
