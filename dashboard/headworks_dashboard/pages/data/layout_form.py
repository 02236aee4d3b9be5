"""The form in which a planner says how to read a table. What it holds is a layout."""

import json
from typing import Any

import dash_mantine_components as dmc
from dash import html

from headworks.common import NAMES
from headworks.files import Layout, Outline, read_layout
from headworks_dashboard.components import parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import rows_of
from headworks_service.report.sheets import Column, Sheet

_ROLES: dict[Any, str] = {
    "month": "Date column",
    "id": "Asset column",
    "volume": "Value column",
    "unit": "Unit column",
    "energy_kwh": "Energy column",
    "year": "Year column",
    "time": "Time column",
}
_UNITS = [
    "m3",
    "ML",
    "MCM",
    "AF",
    "MG",
    "m3/s",
    "m3/h",
    "m3/d",
    "L/s",
    "ML/d",
    "cfs",
    "gpm",
    "MGD",
    "% full",
    "m",
    "ft",
]
_SETTINGS = {
    "date_order": (
        "Order in dates",
        {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"},
    ),
    "decimal": ("Decimal mark", {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}),
    "year_starts": ("Water year starts in", {name: name.capitalize() for name in NAMES}),
    "timestamps": ("A time marks", {"start": "The start of its interval", "end": "The end of its interval"}),
    "min_coverage": (
        "Fill gaps in a month",
        {"0.9": "From 90% covered", "0.8": "From 80% covered", "1.0": "Never"},
    ),
    "repeated": ("Values given twice", {"sum": "Add them up", "last": "Take the latest"}),
    "encoding": (
        "Text that is not Unicode",
        {
            "cp1252": "Western",
            "cp1250": "Central European",
            "cp1251": "Cyrillic",
            "cp1253": "Greek",
            "cp1254": "Turkish",
            "cp1255": "Hebrew",
            "cp1256": "Arabic",
            "gbk": "Chinese",
            "cp932": "Japanese",
            "cp949": "Korean",
        },
    ),
}
_LEAVE_OUT = _ALL = "\n"  # No id can hold a line break.
_MAX_OPTIONS = 100_000  # in all the lists of assets together


def fields(outline: Outline, layout: Layout, *, opened: bool) -> Part:
    if not outline.headings and not outline.sheets:
        return None
    headings, assets = ({each: each for each in words if each} for words in (outline.headings, outline.ids))
    columns = [
        _select(
            ("columns", role), label, headings, layout.columns.get(role), outline.columns.get(role, "None")
        )
        for role, label in _ROLES.items()
    ]
    rows = {
        json.dumps([heading, word]): f"{heading} is {word}"
        for heading, words in [*outline.categories.items(), *layout.where.items()]
        for word in words
    }
    kept = [json.dumps([heading, word]) for heading, words in layout.where.items() for word in words]
    choices = [
        _unit(("unit", ""), "Unit of the values", layout.unit),
        _select(("id", ""), "The table's one asset", assets, layout.id, "It names its assets"),
        _several("where", "Only the rows where", rows, kept, "Every row"),
        _several(
            "sheet",
            "Sheets",
            {name: name for name in outline.sheets} if outline.sheets[1:] else {},
            layout.sheet,
            "Every sheet",
        ),
        _several(
            "cumulative",
            "Totaliser readings",
            {_ALL: "All but storage"} | assets,
            [_ALL] if layout.cumulative is True else layout.cumulative or [],
            "None",
        ),
        dmc.TagsInput(id=_id("missing"), label="Marks for no reading", value=layout.missing, w=200),
    ]
    given = {name: str(value) for name, value in layout.model_dump(exclude_defaults=True).items()}
    settings = [
        _select((name, ""), label, options, given.get(name), "Not stated")
        for name, (label, options) in _SETTINGS.items()
    ]
    sample = Sheet(
        "sample", [Column(heading) for heading in outline.headings[:30]], [row[:30] for row in outline.sample]
    )
    content = [
        parts.aside("The table's first rows. A grey choice is what was found without being told."),
        rows_of(sample, len(outline.sample)),
        *(parts.form(*group) for group in (columns, choices, settings)),
        *_names(outline, layout, assets),
        parts.form(dmc.Button("Read again", id="read-again", variant="default")),
    ]
    return html.Details(
        [html.Summary("Say how to read it"), dmc.Stack(content, gap="sm", mt="sm")], open=opened
    )


def layout_from(before: dict[str, Any], ids: list[dict[str, str]], values: list[Any]) -> Layout:
    """What the form does not show stays as it was, such as the names that this month's table lacks."""
    document = Layout.model_validate(before).model_dump()
    for id, value in zip(ids, values, strict=True):
        field, key = id["layout"], id["of"]
        if field == "ids":
            ignored = [name for name in document["ignore"] if name != key or value == _LEAVE_OUT]
            document["ignore"] = list(dict.fromkeys(ignored + [key] * (value == _LEAVE_OUT)))
        if key:
            document[field].pop(key, None)
            # A unit is of no use to a name that is left out.
            if value and value != _LEAVE_OUT and (field != "units" or key not in document["ignore"]):
                document[field][key] = value
        elif field == "where":
            document[field] = {}
            for heading, word in map(json.loads, value or []):
                document[field].setdefault(heading, []).append(word)
        elif field == "min_coverage" and value:
            document[field] = float(value)
        elif field == "cumulative" and _ALL in (value or []):
            document[field] = True
        else:
            document[field] = value or Layout.model_fields[field].default
    given = {field: value for field, value in document.items() if value != Layout.model_fields[field].default}
    return read_layout(json.dumps(given).encode(), "the choices.json")


def _names(outline: Outline, layout: Layout, assets: dict[str, str]) -> list[Part]:
    if not outline.names:
        return []
    options = {_LEAVE_OUT: "Leave it out"} | assets
    # Those still to be matched come first, where not all can be shown.
    most = max(5, min(100, _MAX_OPTIONS // len(options)))
    names = sorted(
        outline.names,
        key=lambda name: bool(outline.names[most:]) and (name in layout.ids or name in layout.ignore),
    )
    pairs = [
        dmc.Group(
            [
                _select(
                    ("ids", name),
                    name,
                    options,
                    _LEAVE_OUT if name in layout.ignore else layout.ids.get(name),
                    "Choose an asset",
                ),
                _unit(("units", name), "Its own unit", layout.units.get(name), 120, f"Unit of {name}"),
            ],
            gap=4,
            align="flex-end",
            mr="md",
        )
        for name in names[:most]
    ]
    unknown = {"yes": "Leave them out, with a warning"}
    rest = _select(
        ("ignore_unknown", ""),
        "Names left unmatched",
        unknown,
        "yes" if layout.ignore_unknown else None,
        "Refuse the table",
    )
    more = f" These are {most} of {len(names):,}." * (len(names) > most)
    return [
        dmc.Text(f"Match the table's names to assets.{more}", size="sm", fw=600),
        parts.form(*pairs, rest),
    ]


def _id(field: str, key: str = "") -> dict[str, str]:
    return {"layout": field, "of": key}


def _select(
    id: tuple[str, str], label: str, options: dict[str, str], value: str | None, otherwise: str
) -> Part:
    known = options | ({value: value} if value and value not in options else {})
    return parts.field(
        _id(*id), label, known, value, placeholder=otherwise, clearable=True, searchable=len(options) > 12
    )


def _several(field: str, label: str, options: dict[str, str], values: list[str], otherwise: str) -> Part:
    if not options:
        return None
    data: Any = [
        {"value": key, "label": words}
        for key, words in ({value: value for value in values} | options).items()
    ]
    return dmc.MultiSelect(
        id=_id(field),
        label=label,
        data=data,
        value=values,
        placeholder="" if values else otherwise,
        searchable=True,
        limit=200,
        w=200,
    )


def _unit(id: tuple[str, str], label: str, value: str | None, width: int = 200, spoken: str = "") -> Part:
    more: Any = {"aria-label": spoken or label}
    return dmc.Autocomplete(
        id=_id(*id), label=label, data=_UNITS, value=value or "", placeholder="As stated", w=width, **more
    )
