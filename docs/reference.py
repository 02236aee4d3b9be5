"""Writes systems.md from the schema: `python docs/reference.py`."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from headworks.planning.assets import Node
from headworks.planning.schema import TABLES, System
from headworks.planning.values import monthly_fields

PAGE = Path(__file__).with_name("systems.md")
OPENING = """# Systems

A system is a YAML file, a JSON file or a [workbook](files.md) with these tables. `headworks new`
writes a starter, `headworks example` a full one, and `headworks schema` the JSON Schema.
[The model](model.md) has the equations. This page is written by `python docs/reference.py`.

Volumes are per month, in `volume_unit`. Costs and energy are per `price_unit`. Every row has an `id`,
which is text and unique across all tables. A missing limit is no limit, and an unknown key is refused.

A field in *italics* is monthly. It takes any of:

| Form | Example |
| --- | --- |
| one number | `4.5` |
| a list, one for each month of the horizon | `[4, 4.5, 5, ...]` |
| a mapping: a date outranks a name, and a name `default` | `{default: 4, jul: 5, 2027-08: 3}` |

A limit may leave months out. A demand, cost, energy, loss or price must cover them all.
"""


def _table(model: type[BaseModel], without: set[str]) -> Iterator[str]:
    yield "| Field | Default | |\n| --- | --- | --- |"
    for name, field in model.model_fields.items():
        if name not in without:
            label = f"`{field.alias or name}`"
            label = f"*{label}*" if name in monthly_fields(model) else label
            choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
            among = f" One of {', '.join(f'`{choice}`' for choice in choices)}." * (len(choices) > 1)
            yield f"| {label} | {_default(field)} | {' '.join((field.description or '').split())}{among} |"


def _default(field: FieldInfo) -> str:
    default = field.default
    if field.is_required():
        return "required"
    if isinstance(default, list):
        return ", ".join(default)
    return (
        ""
        if default in (None, "", {})
        else f"{default:g}"
        if isinstance(default, float)
        else str(default).lower()
    )


def page() -> str:
    shared = set(Node.model_fields)
    lines = [OPENING, "## Top level\n", *_table(System, set(TABLES)), "\n## Every node\n"]
    lines += [
        "Sources, aquifers, reservoirs, junctions, demands and outlets also take:\n",
        *_table(Node, {"id"}),
    ]
    parts: dict[type[BaseModel], list[str]] = {}
    for name, model in TABLES.items():
        lines += [f"\n## `{name}`\n", f"{inspect.getdoc(model)}\n"]
        lines += _table(model, shared) if set(model.model_fields) - shared else []
        for inner, field in model.model_fields.items():
            for part in get_args(field.annotation):
                if inspect.isclass(part) and issubclass(part, BaseModel):
                    parts.setdefault(part, []).append(f"`{name}.{inner}`")
    for part, places in parts.items():
        lines += [f"\n## {' and '.join(places)}\n", f"{inspect.getdoc(part)}\n", *_table(part, set())]
    return "\n".join(lines).replace("\n\n\n", "\n\n") + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
