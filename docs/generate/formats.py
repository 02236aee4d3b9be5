"""The page of each file format, from its schema."""

import inspect
from collections.abc import Iterator
from typing import Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from docs.generate.markdown import one_line, table
from headworks.common.fields import monthly_fields
from headworks.files.timeseries.layout import Layout
from headworks.pipe_design.schema import DesignProblem
from headworks.planning.studies.requests import StudyRequest
from headworks.quality.schema import DomainsProblem
from headworks.system.assets import Node
from headworks.system.schema import System

Model = type[BaseModel]

SYSTEMS = """# Systems

A system is a YAML file, a JSON file or a [workbook](../guides/files.md#systems-as-workbooks) with
these tables. `headworks new` writes a starter, `headworks example` a full one, and
`headworks schema` the JSON Schema.
[The model](../formulation/model.md) has the equations.

Volumes are per month, in `volume_unit`. Costs and energy are per `price_unit`. Every row has an `id`,
which is text and unique across all tables. A missing limit is no limit, and an unknown key is refused.

A field in *italics* is monthly. It takes any of:

| Form | Example |
| --- | --- |
| one number | `4.5` |
| a list, one for each month of the horizon | `[4, 4.5, 5, ...]` |
| a mapping: a date outranks a name, and a name `default` | `{default: 4, jul: 5, 2027-08: 3}` |

A limit may leave months out. A demand, cost, energy, loss or price must cover them all."""

EVERY_NODE = "## Every node\n\nSources, aquifers, reservoirs, junctions, demands and outlets also take:"

DESIGN = """# Design problems

A problem for [`headworks design`](../guides/design.md) is a YAML file, a JSON file or a workbook with a
sheet for each table. `headworks example haenam` writes one, and
`headworks schema design` the JSON Schema.

Lengths, heads and pressures are metres. Every row but the catalogue's has an `id`, and nodes and sources
share one set of ids. `headloss`, `finance`, `irrigation`, `on_demand` and `epanet` are groups of settings,
which a workbook names like `finance.interest`."""

DOMAINS = """# Domains problems

A problem for [`headworks domains`](../guides/quality.md#feasibility-domains) is a YAML or JSON file with
at least one source and one pipe. `headworks schema domains` writes the JSON Schema.

Every source, consumer and crop has an `id`. A concentration is a number or, for several substances, a mapping
such as `{ec: 1.2, boron: 0.5}`."""

LAYOUTS = """# Layouts

A layout is a YAML or JSON file that says how to read your own tables of
[actuals and forecasts](../guides/readings.md#layouts). Every field is optional."""

STUDIES = """# Study requests

A request is a mapping whose `study` names one of the five [studies](../guides/studies.md), with that
study's fields. `headworks.study`, `headworks submit study` and a `study` job all take one. The file
for `headworks study what-if` needs only its `variants`."""


def pages() -> dict[str, list[str]]:
    requests = {
        request.model_fields["study"].default: request for request in get_args(get_args(StudyRequest)[0])
    }
    studies = [
        block
        for name, request in requests.items()
        for block in (*_section([name], request, without={"study"}), *_tables_within(request))
    ]
    return {
        "systems.md": [SYSTEMS, *_top(System), EVERY_NODE, _fields(Node), *_tables_within(System)],
        "design-problems.md": [DESIGN, *_top(DesignProblem), *_tables_within(DesignProblem)],
        "domains-problems.md": [DOMAINS, *_top(DomainsProblem), *_tables_within(DomainsProblem)],
        "layouts.md": [LAYOUTS, _fields(Layout)],
        "study-requests.md": [STUDIES, *studies],
    }


def _top(model: Model) -> list[str]:
    """The settings. Each table has a section of its own."""
    tables = {name for name, field in model.model_fields.items() if _model_in(field)}
    return ["## Top level", _fields(model, without=tables)]


def _tables_within(model: Model) -> Iterator[str]:
    """A section for each table, then for those within their rows. One used in two places comes once."""
    places: dict[Model, list[str]] = {}
    remarks: dict[Model, str] = {}
    owners = [("", model)]
    for prefix, owner in owners:
        for name, field in owner.model_fields.items():
            if held := _model_in(field):
                places.setdefault(held, []).append(prefix + name)
                owners.append((f"{prefix}{name}.", held))
                if owner is model and field.description:
                    remarks[held] = field.description
    for held, names in places.items():
        shared = set(Node.model_fields) if issubclass(held, Node) else set()
        yield from _section(names, held, without=shared, remark=remarks.get(held, ""))


def _section(names: list[str], model: Model, without: set[str], remark: str = "") -> list[str]:
    heading = " and ".join(f"`{name}`" for name in names)
    return [f"## {heading}", one_line(f"{model.__doc__} {remark}"), _fields(model, without)]


def _fields(model: Model, without: set[str] | None = None) -> str:
    rows = []
    for name, field in model.model_fields.items():
        # The top of the page covers the id that every row has.
        plain_id = name == "id" and not (field.description and name in inspect.get_annotations(model))
        if name not in (without or ()) and not plain_id:
            label = f"`{field.alias or name}`"
            label = f"*{label}*" if name in monthly_fields(model) else label
            rows.append([label, _default(field), _meaning(name, field)])
    return table(["Field", "Default", "Meaning"], rows)


def _meaning(name: str, field: FieldInfo) -> str:
    words = field.description or (_model_in(field) and "See its table below.")
    if not words:
        raise ValueError(f"Give the field {name} a docstring.")
    forms = get_args(field.annotation) if get_origin(field.annotation) is Union else (field.annotation,)
    choices = [choice for form in forms if get_origin(form) is Literal for choice in get_args(form)]
    listed = ", ".join(f"`{choice}`" for choice in choices)
    return one_line(f"{words} {'One of' if len(choices) > 1 else 'Always'} {listed}." if choices else words)


def _default(field: FieldInfo) -> str:
    default: Any = field.default
    if field.is_required():
        return "required"
    if isinstance(default, bool):
        return str(default).lower()
    if isinstance(default, int | float):
        return f"{default:g}"
    return ", ".join(default) if isinstance(default, list) else str(default or "")


def _model_in(field: FieldInfo) -> Model | None:
    """The model that a field holds, alone or in a list."""
    held = (field.annotation, *get_args(field.annotation))
    return next((each for each in held if inspect.isclass(each) and issubclass(each, BaseModel)), None)
