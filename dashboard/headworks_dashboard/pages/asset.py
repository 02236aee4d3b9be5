"""How is this asset doing? With none chosen: what assets are there?"""

from typing import Any

import dash_mantine_components as dmc

from headworks import System
from headworks.common import format_count, format_list, format_month
from headworks.files import SYSTEM_OUTLINE
from headworks.system import TABLES
from headworks_dashboard.address import Address, link
from headworks_dashboard.charts import volumes
from headworks_dashboard.components import parts, plan_parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table
from headworks_service.api.guard import service
from headworks_service.editing import differences, documents
from headworks_service.errors import NotFound
from headworks_service.report import plan_tables, wording
from headworks_service.report.assets import AssetMonths
from headworks_service.report.reader import reader
from headworks_service.report.sheets import Column, KeyNumber, Sheet
from headworks_service.store.paging import Paging
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import outlook, plans, systems

_VERSIONS = 12
_VERBS = {
    "reservoirs": "hold",
    "sources": "give",
    "aquifers": "give",
    "demands": "get",
    "restrictions": "cut",
}


def render(stored: StoredSystem, address: Address) -> list[Part]:
    system, name = systems.read_version(service(), stored.id), address.query.get("id", [""])[0]
    if not name:
        return _all(system)
    if name not in system.by_id():
        raise NotFound(f'{stored.name} has no asset "{name}".')
    document = system.to_document()
    kind, row = documents.find(document, name)
    label, noun = reader().label(name), documents.noun(kind)
    answer, top, cards = f"{label} is one of the system's {kind.replace('_', ' ')}", [], []
    plan = plan_parts.chosen(stored, address)
    planned = outlook.system_on(service(), stored.id, plan.inputs)[0] if plan and plan.solved else None
    if plan and planned and name in planned.by_id():
        first = plans.first_of_year(service(), stored)
        approved = (
            plans.result_of(service(), plans.get_plan(service(), stored.id, first))
            if first and first != plan.id
            else None
        )
        own = AssetMonths.of(planned, name, plans.result_of(service(), plan), approved)
        top, cards = plan_parts.provenance(plan), _months(own, name)
        answer = (
            _answer(own, label, _VERBS.get(kind, "carry" if kind in ("links", "junctions") else "take"))
            or answer
        )
    about = [noun.capitalize(), *[f"id {name}"] * (label != name), *filter(None, [row.get("display_group")])]
    edit = parts.anchor("Edit it", link("/edit", system=stored.id, asset=name))
    return [
        parts.heading(answer, parts.aside(", ".join(about) + "."), *top, actions=[edit] * parts.may_plan()),
        *cards,
        parts.side_by_side(_fields(kind, row, system), _mentions(document, name)),
        _history(stored, name),
    ]


def _all(system: System) -> list[Part]:
    groups = plan_tables.groups(system)
    rows = [
        [row.id, documents.noun(kind).capitalize(), groups.get(row.id)]
        for kind in TABLES
        for row in getattr(system, kind)
    ]
    counts = [
        format_count(len(getattr(system, kind)), documents.noun(kind))
        for kind in ("sources", "aquifers", "reservoirs", "demands", "links")
        if getattr(system, kind)
    ]
    sheet = Sheet("assets", [Column("Asset"), Column("Kind"), Column("Group")], rows)
    about = "Each has a page with its plan, actuals, limits, prices and history."
    return [
        parts.heading(f"{system.name} has {format_list(counts)}"),
        parts.card("Assets", about, table(sheet, 25)),
    ]


def _answer(own: AssetMonths, label: str, verb: str) -> str | None:
    plan, t = own.plan, len(own.plan.closed_months)
    if not own.volumes[t:] or (volume := own.volumes[t]) is None:
        return None
    month, top = plan.months[t], own.limits.get("Max", [None] * (t + 1))[t]
    amount = reader().volume(volume, plan.volume_unit, [] if own.is_stock else [month])
    full = f", {volume / top:.0%} of its max" if top else ""
    return (
        f"{label} is to {verb} {amount} {'at the end of' if own.is_stock else 'in'} "
        f"{format_month(month)}{full}"
    )


def _months(own: AssetMonths, name: str) -> list[Part]:
    plan, closed = own.plan, len(own.plan.closed_months)
    limits = plan_tables.annual_limits(
        plan.model_copy(update={"annual_use": [r for r in plan.annual_use if r["id"] == name]})
    )
    annual = parts.card("Annual limits", "", table(limits)) if limits.rows else None
    if not own.volumes:
        return [annual]
    numbers = []
    for id, title, part in (("to-date", "To date", slice(closed)), ("in-all", "In all", slice(None))):
        if (months := plan.months[part]) and not own.is_stock:
            volume, planned = (sum(v or 0.0 for v in values[part]) for values in (own.volumes, own.approved))
            note = f"{wording.against(volume, planned)} the plan. " * bool(planned) + wording.span(months)
            numbers.append(KeyNumber(id, title, reader().volume(volume, plan.volume_unit, months), note))
    if own.costs:
        cost = sum(v or 0.0 for v in own.costs)
        numbers.append(KeyNumber.money("asset-cost", "Cost", cost, plan.currency, wording.span(plan.months)))
    if (price := next(iter(own.prices[closed:]), None)) is not None:
        said = f"{wording.number(price)} {wording.unit(plan.marginal_unit)}"
        numbers.append(
            KeyNumber(
                "asset-price", "Marginal cost", said, f"Of water here in {format_month(plan.months[closed])}"
            )
        )
    unit = wording.unit(plan.volume_unit)
    figure = volumes.against_plan(
        plan.months, closed, own.volumes, unit, own.approved, flow=not own.is_stock, limits=own.limits
    )
    about = "Against the year's first approved plan." if own.approved else ""
    return [
        parts.key_number_row(numbers),
        parts.card("Month by month", about, parts.graph(figure, "asset-volumes"), table(own.sheet(), 12)),
        annual,
    ]


def _fields(kind: str, row: dict[str, Any], system: System) -> Part:
    outline = SYSTEM_OUTLINE.parts[kind]
    helps = {name: part.help for name, part in outline.parts.items()}
    helps |= {name: column.help for name, column in outline.columns.items()}
    rows = [
        [field, differences.value_in_words(value), parts.plain(helps[field])]
        for field, value in row.items()
        if field not in ("id", "display_name", "display_group", *documents.POSITION)
    ]
    sheet = Sheet("fields", [Column("Field"), Column("Value"), Column("Meaning")], rows)

    def with_links(at: int, cells: list[Part]) -> list[Part]:
        return [
            dmc.Code(cells[0]),
            parts.words(cells[1]) if cells[0] in documents.REFERENCES else cells[1],
            cells[2],
        ]

    about = (
        f"Volumes are in {wording.unit(system.volume_unit)}, and costs in "
        f"{system.currency}/{wording.unit(system.price_unit)}."
    )
    return parts.card("Its limits and costs", about, table(sheet, decorate=with_links)) if rows else None


def _mentions(document: dict[str, Any], name: str) -> Part:
    kinds = {row["id"]: documents.noun(kind).capitalize() for kind, row in documents.rows(document)}
    rows = [[row["id"], kinds[row["id"]], field] for row, field in documents.mentions(document, name)]
    sheet = Sheet("mentions", [Column("Asset"), Column("Kind"), Column("Names it as")], rows)
    return parts.card("What joins or limits it", "", table(sheet, 8)) if rows else None


def _history(stored: StoredSystem, name: str) -> Part:
    rows = [
        [said, version.created_by, version.note, wording.timestamp(version.created_at)]
        for version in systems.list_versions(service(), stored.id, Paging(limit=_VERSIONS)).items
        for said in (
            systems.changes_between(service(), stored.id, version.number - 1, version.number, name)
            if version.number > 1
            else ["The system's first version."]
        )
    ]
    sheet = Sheet("asset-history", [Column(title) for title in ("Change", "By", "Note", "When")], rows)
    about = f"In the last {_VERSIONS} versions." * (stored.version > _VERSIONS)
    return parts.card("History", about, table(sheet) if rows else parts.aside("It has not been changed."))
