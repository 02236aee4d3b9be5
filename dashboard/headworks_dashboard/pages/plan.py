"""What do we run this month?"""

from functools import partial
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, State, ctx

from headworks import PlanResult, System
from headworks.common import format_count, format_list, format_month
from headworks.planning import asset_months, hedge_summary, highlights
from headworks_dashboard.address import Address, link
from headworks_dashboard.charts import network, volumes
from headworks_dashboard.charts.drawing import MAX_LABELLED
from headworks_dashboard.components import parts, plan_parts
from headworks_dashboard.components.actions import go_to, on_press, send
from headworks_dashboard.components.maps import background
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table
from headworks_service.access.roles import Role
from headworks_service.api.guard import needs, service
from headworks_service.jobs import views
from headworks_service.report import plan_tables, wording
from headworks_service.report.position import carbon_numbers, plan_answer
from headworks_service.report.reader import reader
from headworks_service.report.sheets import KeyNumber, Sheet
from headworks_service.store import queries
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import outlook, plans
from headworks_service.usecases.downloads import result_file
from headworks_service.usecases.plans import Plan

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
        parts.heading(_answer(result), *plan_parts.provenance(plan, *hedge_summary(result)), actions=actions),
        plan_parts.pointers(plan, address.path),
        plan_parts.conflicts(result),
        parts.key_number_row(_key_numbers(result)),
        plan_parts.warnings(plan, result),
    ]
    if not plan.solved:
        return top
    planned, open_months = outlook.system_on(service(), system.id, plan.inputs)
    month = address.one_of("month", result.months, open_months[0] if open_months else result.months[-1])
    supply = parts.graph(volumes.supply_by_source(result, plan_tables.groups(planned)), "supply")
    return [
        *top,
        _volumes(planned, result, address),
        parts.notice("In the months ahead", highlights(result, wording.months), "blue"),
        _network(plan, planned, result, month, address),
        parts.card("Supply by source", "What is drawn from each source and aquifer, before losses.", supply),
    ]


def register(app: Dash) -> None:
    @app.callback(Input("network", "clickData"), State("system", "value"), prevent_initial_call=True)
    @needs(Role.viewer)
    def open_asset(clicked: dict[str, Any] | None, system: str) -> None:
        if name := clicked and clicked["points"][0].get("customdata"):
            go_to(link("/asset", system=system, id=name))

    @on_press(app, {"geojson": ALL})
    @needs(Role.viewer)
    def save_map() -> None:
        job = views.get_job(service(), int(ctx.triggered_id["geojson"]))
        send(result_file(service(), job.id, "geojson"), f"plan-{job.id}.geojson", job.system)


def _answer(result: PlanResult) -> str:
    """Once the year is under way, the month at hand matters more than the year's total."""
    month = queries.months_of(result)["first_open_month"]
    if not (month and result.closed_months and result.total_cost is not None):
        return plan_answer(result)
    supplied = sum(row["supplied"] for row in result.deliveries if row["month"] == month)
    cost = sum(amounts.cost for (_, _, when), amounts in asset_months(result) if when == month)
    volume, money = (
        reader().volume(supplied, result.volume_unit, [month]),
        wording.amount(cost, result.currency),
    )
    return f"In {format_month(month)}, supply {volume} at a cost of {money}"


def _key_numbers(result: PlanResult) -> list[KeyNumber]:
    if result.total_cost is None or result.total_energy_kwh is None:
        return []
    volume = partial(reader().volume, unit=result.volume_unit, months=result.months)
    delivered = sum(row["supplied"] for row in result.deliveries)
    short = {row["demand"] for row in result.deliveries if row["shortage"] > 1e-6}
    demands = format_count(len({row["demand"] for row in result.deliveries}), "demand")
    return [
        KeyNumber.money("total-cost", "Total cost", result.total_cost, result.currency, _about_cost(result)),
        KeyNumber("energy", "Energy", wording.energy(result.total_energy_kwh), wording.span(result.months)),
        KeyNumber("delivered", "Delivered", volume(delivered), f"To {demands}"),
        KeyNumber(
            "shortage",
            "Shortage",
            volume(result.total_shortage or 0) if short else "None",
            f"At {len(short):,} of them" if short else "Every demand is met",
        ),
        *carbon_numbers(result),
    ]


def _about_cost(result: PlanResult) -> str:
    if result.expected_cost is not None:
        return (
            "On the scenarios' mean. Over all of them, "
            f"{wording.rough(result.expected_cost, result.currency)}"
        )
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
    if asset := address.one_of("asset", {row[0] for row in sheet.rows}):
        controls.append(parts.choice("asset", "Only", parts.assets_named([asset]), asset, empty="All"))
        sheet = Sheet(sheet.name, sheet.columns, [row for row in sheet.rows if row[0] == asset])
    about = _ABOUT.get(sheet.name, "The largest first.")
    if result.closed_months and span == "all":
        about += f" Months to {format_month(result.closed_months[-1])} are as they ran."
    return parts.card("What to run", about, table(sheet, 15), control=parts.form(*controls))


def _network(plan: Plan, system: System, result: PlanResult, month: str, address: Address) -> Part:
    names = sorted(node.id for node in system.nodes)
    around = address.one_of("around", names)
    controls = [parts.choice("month", "Month", {m: format_month(m) for m in result.months}, month, width=130)]
    if len(names) > MAX_LABELLED:
        controls.append(
            parts.choice("around", "Near", parts.assets_named(names), around, empty="The whole network")
        )
    if any(node.longitude is not None for node in system.nodes):
        controls.append(dmc.Button("Download GeoJSON", id={"geojson": plan.id}, variant="default"))
    about = "Wider lines carry more, and a full link is at its max. Click a node for its page. Drag to zoom."
    if month in result.closed_months:
        about += " This month is as it ran, so it has no prices."
    if hubs := [hub for hub in network.hubs(system) if hub != around]:
        about += f" Left out, as their links would hide the rest: {format_list(hubs)}."
    chart = parts.graph(network.network(system, result, month, around, background(plan.system)), "network")
    return parts.card(f"The network in {format_month(month)}", about, chart, control=parts.form(*controls))
