"""What does one more cubic metre cost, where and when?"""

from collections.abc import Callable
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
from headworks_service.jobs import history, queue, views
from headworks_service.jobs.kinds import StudyJob
from headworks_service.report import wording
from headworks_service.report.sheets import Column, Sheet
from headworks_service.store.queries import StoredSystem
from headworks_service.store.tables import State as JobState
from headworks_service.usecases import outlook, plans
from headworks_service.usecases.plans import Plan

_MAX_DEMANDS = 25


def watch(system: StoredSystem, address: Address) -> object:
    return [plan_parts.newest_results(system, address), findings.ended_studies(system)]


def render(system: StoredSystem, address: Address) -> list[Part]:
    plan = plan_parts.chosen(system, address)
    if plan is None:
        return plan_parts.none_yet(system)
    result = plans.result_of(service(), plan)
    prices = charts.demand_prices(result)
    top = [
        parts.heading(_answer(result, prices), *plan_parts.provenance(plan)),
        plan_parts.pointers(plan, address.path),
    ]
    if not prices:
        return [*top, plan_parts.conflicts(result)]
    months = result.months[len(result.closed_months) :]
    demand, month = address.one_of("at", prices), address.one_of("month", months, months[0])
    local = ["Water is blended, so these costs hold only for small changes."] * result.local_marginal_costs
    return [
        *top,
        dcc.Store(id="priced", data={"system": system.id, "plan": plan.id}),
        parts.notice("Warnings", local, "yellow"),
        _heat_map(plan, result, prices, months, address),
        dmc.Box(id="why", mb="-1rem"),
        parts.card(
            f"Why this price at {demand} in {format_month(month)}" if demand else "Why this price",
            "" if demand else "Click a cell, or choose a demand, to see what is behind its price.",
            *(_explanation(plan, demand, month) if demand else []),
            control=parts.form(
                parts.choice("at", "Demand", {name: name for name in sorted(prices)}, demand, empty="Choose"),
                parts.choice("month", "Month", {m: format_month(m) for m in months}, month, width=130),
            ),
        ),
        parts.card(
            "Bottlenecks",
            "What relaxing each limit by one unit would save, the largest saving first.",
            *_study(plan, _request(plan, "bottlenecks"), findings.bottlenecks),
            _ask_button([_request(plan, "bottlenecks")], "Rank the bottlenecks", "bottlenecks"),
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
        demand = next(row["demand"] for row in result.deliveries if as_text(row["demand"]) == point["y"])
        month = next(month for month in result.months if format_month(month) == point["x"])
        if parts.may_plan():
            _ask(_behind_price(plan, demand, month))
        go_to(Address.parse(path, search).but(at=demand, month=month) + "#why")

    @on_press(
        app, {"ask": ALL}, ("priced", "data"), ({"choose": "at"}, "value"), ({"choose": "month"}, "value")
    )
    def ask(priced: dict[str, Any], demand: str, month: str) -> None:
        plan = plans.get_plan(service(), int(priced["system"]), int(priced["plan"]))
        ranking = ctx.triggered_id["ask"] == "bottlenecks"
        _ask([_request(plan, "bottlenecks")] if ranking else _behind_price(plan, demand, month))


def _answer(result: PlanResult, prices: charts.Prices) -> str:
    known = [row for months in prices.values() for row in months.values() if row["cost_of_more"] is not None]
    if not known:
        if result.total_cost is None:
            return "There are no marginal costs, because no plan meets every limit"
        return "No demand has a price for more water" if prices else "No demand has an open month to price"
    lowest, highest = (pick(known, key=lambda row: row["cost_of_more"]) for pick in (min, max))
    low, high = (wording.number(row["cost_of_more"]) for row in (lowest, highest))
    if low == high:
        return f"More water costs {low} {charts.price_unit(result)} wherever it has a price"
    where = f"{highest['node']} in {format_month(highest['month'])}"
    return f"More water costs from {low} to {high} {charts.price_unit(result)}, and most at {where}"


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
        controls.append(dmc.MultiSelect(id={"choose": "demand"}, data=sorted(prices), value=chosen, **picker))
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
        parts.graph(charts.heat_map(shown, months, unit), "marginal-costs"),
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
    price, curve = requests = _behind_price(plan, demand, month)
    button = _ask_button(requests, "Explain this price", "price")
    return [*_study(plan, price, findings.price), *_study(plan, curve, findings.curve), button]


def _request(plan: Plan, study: str, **fields: str) -> StudyJob:
    """On the plan's own data, so that the answer is about the numbers on the page."""
    request = {"system": plan.system, "same_inputs_as": plan.id, "request": {"study": study, **fields}}
    return StudyJob.model_validate(request)


def _behind_price(plan: Plan, demand: str, month: str) -> list[StudyJob]:
    return [
        _request(plan, "price", node=demand, month=month),
        _request(plan, "curve", demand=demand, month=month),
    ]


def _unanswered(requests: list[StudyJob]) -> list[StudyJob]:
    jobs = [history.find_study(service(), request) for request in requests]
    ended = (JobState.failed, JobState.cancelled)
    return [request for request, job in zip(requests, jobs, strict=True) if not job or job.state in ended]


def _ask(requests: list[StudyJob]) -> None:
    for request in _unanswered(requests):
        queue.submit(service(), actor(), request)


def _ask_button(requests: list[StudyJob], label: str, id: str) -> Part:
    if not _unanswered(requests):
        return None
    if not parts.may_plan():
        return parts.aside("This has not been worked out yet. A planner can ask for it.")
    return parts.form(dmc.Button(label, id={"ask": id}, variant="default"))


def _study(plan: Plan, request: StudyJob, show: Callable[[Any], list[Part]]) -> list[Part]:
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
