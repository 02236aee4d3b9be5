"""Flattening a result into tables, for DataFrames, CSV files and workbooks."""

from types import NoneType, UnionType
from typing import TYPE_CHECKING, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel
from typing_extensions import is_typeddict

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]

_DTYPES = {str: "str", float: "float64", int: "int64", bool: "bool"}


def flatten(fields: Row, tables: dict[str, list[Row]], prefix: str = "", parent: Row | None = None) -> Row:
    """Move each list of rows to `tables`, and return the other fields, with dotted names for nested ones.

    Rows within rows make a table of their own, such as `conflicts.relaxations`, in which `parent_row` counts
    from 1 in the outer table.
    """
    flat: Row = {}
    for key, value in fields.items():
        if isinstance(value, dict):
            inner = flatten(value, tables, f"{prefix}{key}.", parent)
            flat |= {f"{key}.{name}": entry for name, entry in inner.items()}
        elif not isinstance(value, (list, tuple)):
            flat[key] = value
        elif value and isinstance(value[0], dict):
            rows = tables.setdefault(f"{prefix}{key}", [])
            for row in value:
                cells = flatten(row, tables, f"{prefix}{key}.", {"parent_row": len(rows) + 1})
                rows.append(parent | cells if parent else cells)
        elif value:
            flat[key] = value
    return flat


def table_types(model: Any, prefix: str = "") -> dict[str, dict[str, Any]]:
    """The type of each column of each table that `flatten` can make from a model, even with no rows."""
    tables = {}
    for name, hint in _field_types(model).items():
        if row := _row_type(hint):
            columns = {key: value for key, value in _field_types(row).items() if not _row_type(value)}
            tables[prefix + name] = {"parent_row": int} | columns if prefix else columns
        tables |= table_types(row or _required(hint), f"{prefix}{name}.")
    return tables


def data_frames(result: BaseModel) -> "dict[str, pd.DataFrame]":
    import pandas as pd

    types = table_types(type(result))
    tables: dict[str, list[Row]] = {name: [] for name in types}
    flatten(result.model_dump(include={name.partition(".")[0] for name in types}), tables)
    frames = {}
    for name, hints in types.items():
        # A nested mapping has been spread over other columns or tables.
        hints = {key: hint for key, hint in hints.items() if not _is_mapping(_required(hint))}
        frame = pd.DataFrame(tables[name])
        extra = [key for key in frame.columns if key not in types[name]]
        frame = frame.reindex(columns=[*hints, *extra])
        for key, hint in hints.items():
            if get_origin(_required(hint)) is list:
                frame[key] = pd.Series([row.get(key, []) for row in tables[name]], dtype=object)
        frames[name] = frame.astype({key: _dtype(hint) for key, hint in hints.items()})
    return frames


def _field_types(model: Any) -> dict[str, Any]:
    if is_typeddict(model):
        return get_type_hints(model)
    if get_origin(model) is None and isinstance(model, type) and issubclass(model, BaseModel):
        return {field.alias or name: field.annotation for name, field in model.model_fields.items()}
    return {}


def _is_mapping(hint: Any) -> bool:
    return get_origin(hint) is dict or bool(_field_types(hint))


def _row_type(hint: Any) -> Any:
    """The type of the rows, if `hint` is a list of rows."""
    return get_args(hint)[0] if get_origin(hint) is list and _is_mapping(get_args(hint)[0]) else None


def _required(hint: Any) -> Any:
    """`X` for `X | None`."""
    forms = [form for form in get_args(hint) if form is not NoneType]
    return forms[0] if get_origin(hint) in (Union, UnionType) and len(forms) == 1 else hint


def _dtype(hint: Any) -> str:
    kind = _required(hint)
    if kind is not hint and kind in (int, bool):
        return "Int64" if kind is int else "boolean"
    return _DTYPES.get(type(get_args(kind)[0]) if get_origin(kind) is Literal else kind, "object")
