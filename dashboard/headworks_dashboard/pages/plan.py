"""What do we run this month?"""

from headworks import PlanResult, System
from headworks.common import format_count, format_list, format_month
from headworks.planning import hedge_summary, highlights
from headworks_dashboard.address import Address
from headworks_dashboard.charts import network, volumes
from headworks_dashboard.charts.drawing import MAX_LABELLED
from headworks_dashboard.components import parts, plan_parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table
from headworks_service.api.guard import service
from headworks_service.report import plan_tables, wording
from headworks_service.report.position import carbon_numbers, plan_answer
from headworks_service.report.sheets import KeyNumber, Sheet
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import outlook, plans

_ABOUT = {
    "pumps": "By station.",
    "annual-limits": "The present periods, the fullest first. Use before the plan's start counts.",
    "restrictions": "A stage is in force in the months that open with storage under its control curve.",
    "plant": "Plant that is either off or on.",
    "source-mix": "Where each demand's water comes from. A reservoir stands for its own water.",
}


def render(system: StoredSystem, address: Address) -> list[Part]:
    plan = plan_parts.chosen(system, address)
    if plan is None:
        return plan_parts.none_yet(system)
    result = plans.result_of(service(), plan)
    actions = [plan_parts.workbook_button(plan.id), plan_parts.run_button(system)]
    top = [
        parts.heading(plan_answer(result), *plan_parts.provenance(plan), actions=actions),
        plan_parts.pointers(plan, address.path),
        plan_parts.conflicts(result),
        parts.key_number_row(_key_numbers(result)),
        plan_parts.drought(plan, hedge_summary(result)),
        parts.notice("In the months ahead", highlights(result, wording.months), "blue"),
        parts.notice("Warnings", result.warnings, "yellow"),
    ]
    if not plan.solved:
        return top
    planned, open_months = outlook.system_on(service(), system.id, plan.inputs)
    month = address.one_of("month", result.months, open_months[0] if open_months else result.months[-1])
    groups = {cell.id: cell.group for cell in planned.aquifers if cell.group}
    supply = parts.graph(volumes.supply_by_source(result, groups), "supply")
    return [
        *top,
        _volumes(planned, result, address),
        _network(planned, result, month, address),
        parts.card("Supply by source", "What is drawn from each source and aquifer, before losses.", supply),
    ]


def _key_numbers(result: PlanResult) -> list[KeyNumber]:
    if result.total_cost is None or result.total_energy_kwh is None:
        return []
    unit = wording.unit(result.volume_unit)
    delivered = sum(row["supplied"] for row in result.deliveries)
    short = {row["demand"] for row in result.deliveries if row["shortage"] > 1e-6}
    demands = format_count(len({row["demand"] for row in result.deliveries}), "demand")
    cost = wording.money(result.total_cost, result.currency)
    return [
        KeyNumber("total-cost", "Total cost", cost, _about_cost(result)),
        KeyNumber("energy", "Energy", wording.energy(result.total_energy_kwh), "Over the whole horizon"),
        KeyNumber("delivered", "Delivered", wording.amount(delivered, unit), f"To {demands}"),
        KeyNumber(
            "shortage",
            "Shortage",
            wording.amount(result.total_shortage or 0, unit) if short else "None",
            f"At {len(short):,} of them" if short else "Every demand is met",
        ),
        *carbon_numbers(result),
    ]


def _about_cost(result: PlanResult) -> str:
    if result.expected_cost is not None:
        return "If the scenarios' mean comes true, as in the tables"
    if result.closed_months:
        return f"{len(result.closed_months)} of {len(result.months)} months as they ran"
    return "Benefits outweigh costs" if (result.total_cost or 0) < 0 else "Energy, supply and priced shortage"


def _volumes(system: System, result: PlanResult, address: Address) -> Part:
    spans = {"open": result.months[len(result.closed_months) :], "all": result.months}
    span = address.one_of("span", spans, "open") if spans["open"] else "all"
    sheets = plan_tables.volumes(result, system, spans[span])
    if result.annual_use:
        sheets["Licences and annual limits"] = plan_tables.annual_limits(result)
    if (mix := plan_tables.source_mix(result, spans[span])).rows:
        sheets["Mix of sources"] = mix
    titles = {sheet.name: title for title, sheet in sheets.items()}
    if not titles:
        return None
    # A system with one source has nothing to show by source.
    telling = max(sheets.values(), key=lambda sheet: len(sheet.rows) > 1)
    sheet = sheets[titles[address.one_of("table", titles, telling.name)]]
    controls = [parts.choice("table", "Table", titles, sheet.name)]
    if result.closed_months and spans["open"]:
        controls.append(
            parts.choice("span", "Months", {"open": "Still to run", "all": "All"}, span, width=130)
        )
    if sheet.rows[15:]:
        names = sorted({row[0] for row in sheet.rows})
        asset = address.one_of("asset", names)
        controls.append(parts.choice("asset", "Find", {name: name for name in names}, asset, empty="All"))
        sheet = Sheet(sheet.name, sheet.columns, [row for row in sheet.rows if asset in ("", row[0])])
    about = _ABOUT.get(sheet.name, "The largest first.")
    if result.closed_months and span == "all":
        about += f" Months to {format_month(result.closed_months[-1])} are as they ran."
    return parts.card("What to run", about, table(sheet, 40), control=parts.form(*controls))


def _network(system: System, result: PlanResult, month: str, address: Address) -> Part:
    names = sorted(node.id for node in system.nodes)
    around = address.one_of("around", names)
    controls = [parts.choice("month", "Month", {m: format_month(m) for m in result.months}, month, width=130)]
    if len(names) > MAX_LABELLED:
        controls.append(
            parts.choice("around", "Near", {n: n for n in names}, around, empty="The whole network")
        )
    about = (
        "Wider lines carry more, and a full link is at its max. Drag to zoom, and double-click to go back."
    )
    if month in result.closed_months:
        about += " This month is as it ran, so it has no prices."
    if hubs := [hub for hub in network.hubs(system) if hub != around]:
        about += f" Left out, as their links would hide the rest: {format_list(hubs)}."
    chart = parts.graph(network.network(system, result, month, around), "network")
    return parts.card(f"The network in {format_month(month)}", about, chart, control=parts.form(*controls))
