"""What does one more cubic metre cost, where and when?"""

from collections.abc import Callable, Mapping
from statistics import median
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, State, ctx, dcc

from headworks import PlanResult
from headworks.common import format_month
from headworks.planning import Study
from headworks_dashboard.address import Address
from headworks_dashboard.charts import prices as charts
from headworks_dashboard.charts.base import as_text
from headworks_dashboard.components import activity, findings, parts, plan_parts
from headworks_dashboard.components.actions import go_to, on_press
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table
from headworks_service.access.roles import Role
from headworks_service.api.guard import actor, needs, service
from headworks_service.errors import TooMany
from headworks_service.jobs import history, views
from headworks_service.jobs.kinds import JobRequest
from headworks_service.report import wording
from headworks_service.report.reader import Reader, reader
from headworks_service.report.sheets import Column, Sheet
from headworks_service.store.queries import StoredSystem
from headworks_service.store.tables import State as JobState
from headworks_service.usecases import explanations, outlook, plans, systems
from headworks_service.usecases.plans import Plan

_MAX_DEMANDS = 25
_HEDGED = (
    "The price above is the mean over the plan's scenarios, the dry ones among them. What follows is the "
    "price if the forecast comes true, and its parts."
)


def watch(system: StoredSystem, address: Address) -> object:
    return [plan_parts.newest_results(system, address), findings.ended_studies(system)]


def render(system: StoredSystem, address: Address) -> list[Part]:
    plan = plan_parts.chosen(system, address)
    if plan is None:
        return plan_parts.none_yet(system)
    result = plans.result_of(service(), plan)
    prices = charts.demand_prices(result)
    known = [row for months in prices.values() for row in months.values() if row["cost_of_more"] is not None]
    highest = max(known, key=lambda row: row["cost_of_more"], default=None)
    local = ["Water is blended, so these costs hold only for small changes."] * result.local_marginal_costs
    top = [
        parts.heading(
            _answer(result, prices, known), _negative(known, address), *plan_parts.provenance(plan, *local)
        ),
        plan_parts.pointers(plan, address.path),
    ]
    if not prices:
        return [*top, plan_parts.conflicts(result)]
    months = result.months[len(result.closed_months) :]
    demand = address.one_of("at", prices, highest["node"] if highest else next(iter(prices)))
    month = address.one_of("month", months, highest["month"] if highest else months[0])
    ranking = explanations.bottlenecks(plan)
    return [
        *top,
        dcc.Store(id="priced", data={"system": system.id, "plan": plan.id}),
        _heat_map(plan, result, prices, months, address),
        dmc.Box(id="why", mb="-1rem"),
        parts.card(
            f"Why this price at {reader().label(demand)} in {format_month(month)}",
            _HEDGED if result.expected_cost is not None else "Click a cell above for another.",
            *_explanation(plan, demand, month),
            control=parts.form(
                parts.choice("at", "Demand", parts.assets_named(prices), demand),
                parts.choice("month", "Month", {m: format_month(m) for m in months}, month, width=130),
            ),
        ),
        parts.card(
            "Bottlenecks",
            "What relaxing each limit by one unit would save, the largest saving first."
            + " This too is on the forecast." * (result.expected_cost is not None),
            *_study(plan, ranking, findings.bottlenecks),
            _ask_button(ranking, "Rank the bottlenecks", "bottlenecks"),
        ),
    ]


def register(app: Dash) -> None:
    here = (("priced", "data"), ("address", "pathname"), ("address", "search"))

    @app.callback(Input("marginal-costs", "clickData"), *(State(*s) for s in here), prevent_initial_call=True)
    @needs(Role.viewer)
    def click(clicked: dict[str, Any] | None, priced: dict[str, Any], path: str, search: str) -> None:
        if not clicked:
            return
        plan, point = (
            plans.get_plan(service(), int(priced["system"]), int(priced["plan"])),
            clicked["points"][0],
        )
        result = plans.result_of(service(), plan)
        label = Reader.of(plan.system, systems.read_version(service(), plan.system)).label
        demand = next(
            row["demand"] for row in result.deliveries if as_text(label(row["demand"])) == point["y"]
        )
        month = next(month for month in result.months if format_month(month) == point["x"])
        go_to(Address.parse(path, search).but(at=demand, month=month) + "#why")

    @on_press(
        app, {"ask": ALL}, ("priced", "data"), ({"choose": "at"}, "value"), ({"choose": "month"}, "value")
    )
    @needs(Role.viewer)
    def ask(priced: dict[str, Any], demand: str, month: str) -> None:
        plan = plans.get_plan(service(), int(priced["system"]), int(priced["plan"]))
        requests = {
            "price": explanations.price(plan, demand, month),
            "curve": explanations.curve(plan, demand, month),
            "bottlenecks": explanations.bottlenecks(plan),
        }
        explanations.ask(service(), actor(), requests[ctx.triggered_id["ask"]], again=True)


def _answer(result: PlanResult, prices: charts.Prices, known: list[Mapping[str, Any]]) -> str:
    if not known:
        if result.total_cost is None:
            return "There are no marginal costs, because no plan meets every limit"
        return "No demand has a price for more water" if prices else "No demand has an open month to price"
    lowest, highest = (pick(known, key=lambda row: row["cost_of_more"]) for pick in (min, max))
    low, high = (wording.number(row["cost_of_more"]) for row in (lowest, highest))
    if low == high:
        return f"More water costs {low} {charts.price_unit(result)} wherever it has a price"
    where = f"{reader().label(highest['node'])} in {format_month(highest['month'])}"
    usual = wording.number(median(row["cost_of_more"] for row in known))
    typically = f", against a typical {usual}" * (usual != high)
    return f"More water costs most at {where}: {high} {charts.price_unit(result)}{typically}"


def _negative(known: list[Mapping[str, Any]], address: Address) -> Part:
    if not (below := [row for row in known if row["cost_of_more"] < -1e-9]):
        return None
    lowest = min(below, key=lambda row: row["cost_of_more"])
    where = f"{reader().label(lowest['node'])} in {format_month(lowest['month'])}"
    there = parts.anchor(
        f"See why at {where}", address.but(at=lowest["node"], month=lowest["month"]) + "#why"
    )
    said = "A negative price is where more demand would save money, as when water must be taken anyway. "
    return dmc.Text([said, there], size="sm")


def _heat_map(
    plan: Plan, result: PlanResult, prices: charts.Prices, months: list[str], address: Address
) -> Part:
    unit, about, controls = charts.price_unit(result), "", []
    system, _ = outlook.system_on(service(), plan.system, plan.inputs)
    tariff = dict(zip(system.horizon, system.series(system.energy_price), strict=True))
    if result.objective == "cost" and all(tariff[month] > 0 for month in months):
        measures = {"money": unit, "kwh": f"kWh/{wording.unit(result.price_unit)}"}
        measure = address.one_of("in", measures, "money")
        controls.append(parts.choice("in", "In", measures, measure, width=130))
        if measure == "kwh":
            unit, prices = measures[measure], _as_energy(prices, tariff)
            about = " This is the energy that the cost would buy at the month's price, not the energy used."
    chosen = [demand for demand in prices if demand in address.query.get("demand", [])]
    shown = {demand: prices[demand] for demand in chosen or list(prices)[:_MAX_DEMANDS]}
    if len(prices) > _MAX_DEMANDS:
        about += "" if chosen else f" These are the {_MAX_DEMANDS} most expensive of {len(prices):,}."
        picker = {
            "label": "Demands",
            "placeholder": "The most expensive",
            "searchable": True,
            "limit": 100,
            "w": 300,
        }
        controls.append(
            dmc.MultiSelect(
                id={"choose": "demand"},
                data=[{"value": k, "label": v} for k, v in parts.assets_named(prices).items()],
                value=chosen,
                **picker,
            )
        )
    if any(row["cost_of_more"] is None for by_month in shown.values() for row in by_month.values()):
        about += " Point at a blank cell to see why it has no price."
    sheet = Sheet.of(
        "prices",
        (row for by_month in prices.values() for row in by_month.values()),
        node=Column("Demand"),
        month=Column("Month"),
        cost_of_more=Column("More costs", unit),
        saving_of_less=Column("Less saves", unit),
        note=Column("Note"),
    )
    return parts.card(
        "Where and when",
        f"What one more {wording.unit(result.price_unit)} would cost at each demand, in {unit}.{about}",
        parts.wide_graph(
            charts.heat_map(shown, months, unit), "marginal-costs", 14 + 2.6 * min(len(months), 12)
        ),
        table(sheet, 0),
        control=parts.form(*controls),
    )


def _as_energy(prices: charts.Prices, tariff: dict[str, float]) -> charts.Prices:
    sides = ("cost_of_more", "saving_of_less")
    return {
        demand: {
            month: {**row, **{side: row[side] / tariff[month] for side in sides if row[side] is not None}}
            for month, row in by_month.items()
        }
        for demand, by_month in prices.items()
    }


def _explanation(plan: Plan, demand: str, month: str) -> list[Part]:
    price, curve = explanations.price(plan, demand, month), explanations.curve(plan, demand, month)
    try:
        explanations.ask(service(), actor(), price)
    except TooMany as refusal:
        return [parts.aside(str(refusal))]
    return [
        *_study(plan, price, findings.price),
        _ask_button(price, "Try again", "price"),
        *_study(plan, curve, findings.curve),
        _ask_button(curve, "Draw the cost curve", "curve"),
    ]


def _ask_button(request: JobRequest, label: str, id: str) -> Part:
    job = history.find_study(service(), request)
    if job and job.state not in (JobState.failed, JobState.cancelled):
        return None
    return parts.form(dmc.Button(label, id={"ask": id}, variant="default"))


def _study(plan: Plan, request: JobRequest, show: Callable[[Any], list[Part]]) -> list[Part]:
    job = history.find_study(service(), request)
    if job is None:
        return []
    if job.state == JobState.succeeded:
        result = views.result_of(service(), job.id)
        assert isinstance(result, Study)
        # The plan's own warnings are on its page, and would be here three times over.
        said = plans.result_of(service(), plan).warnings
        return show(
            result.model_copy(update={"warnings": [text for text in result.warnings if text not in said]})
        )
    return [activity.unfinished(job) if job.finished else findings.working()]
