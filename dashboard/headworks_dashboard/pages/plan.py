"""What will the plan cost, where does the water come from, and what is one more unit worth?"""

import base64
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, no_update

from headworks.planning.results import PlanResult
from headworks_dashboard import charts, parts, wording
from headworks_dashboard.address import Address, link
from headworks_dashboard.parts import Part
from headworks_dashboard.provenance import provenance
from headworks_service import review, systems
from headworks_service.api.guard import actor, service
from headworks_service.formats import result_file
from headworks_service.jobs import queue
from headworks_service.jobs.kinds import PlanJob
from headworks_service.review import Plan
from headworks_service.roles import Role
from headworks_service.stored import StoredSystem

PATH = "/"
TITLE = "Plan"


def render(system: StoredSystem, address: Address) -> list[Part]:
    may_plan = actor().may_act_as(Role.planner)
    run = [dmc.Button("Run plan", id="run")] if may_plan else []
    wanted = address.number("plan")
    if wanted is None:
        plan = review.find_plan(service(), system.id, "latest")
    else:
        plan = review.get_plan(service(), system.id, wanted)
    shown = dcc.Store(id="shown", data={"system": system.id, "plan": plan.id if plan else None})
    if plan is None:
        advice = "Run one to see its cost and supply." if may_plan else "A planner can run one."
        return [shown, parts.heading(f"{system.name} has no plan yet", parts.aside(advice), actions=run)]
    result = review.result_of(service(), plan)
    actions = [dmc.Button("Download workbook", id="download", variant="default"), *run]
    return [
        shown,
        dcc.Download(id="workbook"),
        parts.heading(_answer(plan, result), *provenance(plan), actions=actions),
        _pointers(plan),
        parts.notice("What stands in the way", [conflict["message"] for conflict in result.conflicts], "red"),
        _figures(result) if plan.solved else None,
        parts.notice("Take note", result.warnings, "yellow"),
        *(_charts(result, _aquifer_groups(plan), address.query.get("demand", [])) if plan.solved else []),
    ]


def register(app: Dash) -> None:
    @app.callback(
        Output("address", "search", allow_duplicate=True),
        Input("run", "n_clicks"),
        State("shown", "data"),
        prevent_initial_call=True,
    )
    def run(clicks: int | None, shown: dict[str, Any]) -> Any:
        if not clicks:
            return no_update
        queue.submit(service(), actor(), PlanJob.model_validate({"system": shown["system"]}))
        return link("", system=shown["system"])

    @app.callback(
        Output("workbook", "data"),
        Input("download", "n_clicks"),
        State("shown", "data"),
        prevent_initial_call=True,
    )
    def download(clicks: int | None, shown: dict[str, Any]) -> Any:
        if not clicks:
            return no_update
        plan_id = int(shown["plan"])
        content = base64.b64encode(result_file(service(), plan_id, "xlsx")).decode()
        return {"content": content, "filename": f"plan-{plan_id}.xlsx", "base64": True}

    @app.callback(
        Output("address", "search", allow_duplicate=True),
        Input("demands", "value"),
        State("address", "search"),
        prevent_initial_call=True,
    )
    def choose_demands(demands: list[str], search: str) -> Any:
        query = Address.parse(PATH, search).query
        return no_update if demands == query.get("demand", []) else link("", **query | {"demand": demands})


def _answer(plan: Plan, result: PlanResult) -> str:
    if not plan.solved or result.total_cost is None:
        verdict = "No plan can meet" if result.status == "infeasible" else "No plan was found that meets"
        return f"{verdict} every limit of {result.name}"
    cost = wording.amount(result.total_cost, result.currency)
    return f"{result.name} costs {cost} to run, {wording.span(result.months)}"


def _pointers(plan: Plan) -> Part:
    """So that nobody operates from a draft, or from old figures, without knowing it."""
    lines: list[Part] = []
    approved = review.find_plan(service(), plan.system, "approved")
    if not plan.up_to_date:
        lines.append("Newer data have come since this plan was made. ")
    if approved and approved.id != plan.id:
        address = link(PATH, system=plan.system, plan=approved.id)
        lines += [
            "This is not the approved plan: that is ",
            dmc.Anchor(f"plan {approved.id}", href=address, inherit=True),
            ".",
        ]
    return parts.callout(lines, "orange") if lines else None


def _figures(result: PlanResult) -> Part:
    assert result.total_cost is not None and result.total_energy_kwh is not None
    unit = wording.unit(result.volume_unit)
    delivered = sum(row["supplied"] for row in result.deliveries)
    short = {row["demand"] for row in result.deliveries if row["shortage"] > 1e-6}
    demands = len({row["demand"] for row in result.deliveries})
    return parts.figure_row(
        parts.figure(
            "Total cost",
            f"{wording.number(result.total_cost)} {result.currency}",
            _about_cost(result),
            id="total-cost",
        ),
        parts.figure(
            "Energy", wording.energy(result.total_energy_kwh), "Over the whole horizon", id="energy"
        ),
        parts.figure(
            "Delivered",
            wording.amount(delivered, unit),
            f"To {demands:,} demand{'s' * (demands != 1)}",
            id="delivered",
        ),
        parts.figure(
            "Shortage",
            wording.amount(result.total_shortage or 0, unit) if short else "None",
            f"At {len(short):,} of them" if short else "Every demand is met",
            id="shortage",
        ),
    )


def _about_cost(result: PlanResult) -> str:
    if result.closed_months:
        return f"{len(result.closed_months)} of {len(result.months)} months as they ran"
    return "Benefits outweigh costs" if (result.total_cost or 0) < 0 else "Energy, supply and priced shortage"


def _aquifer_groups(plan: Plan) -> dict[str, str]:
    system = systems.read_version(service(), plan.system, plan.inputs.system_version)
    return {cell.id: cell.group for cell in system.aquifers if cell.group}


def _charts(result: PlanResult, groups: dict[str, str], chosen: list[str]) -> list[Part]:
    supply = parts.card(
        "Supply by source",
        "What is drawn from each source and aquifer, before losses.",
        parts.graph(charts.supply_by_source(result, groups), "supply"),
    )
    demands = list(charts.demand_prices(result))
    if not demands:
        return [supply]
    unit = wording.unit(result.price_unit)
    about = f"What one more {unit} would cost at each demand, in {charts.price_unit(result)}"
    picker = None
    if len(demands) > charts.MOST_DEMANDS:
        about += "" if chosen else f": the {charts.MOST_DEMANDS} dearest of {len(demands):,}"
        picker = dmc.MultiSelect(
            id="demands",
            data=sorted(demands),
            value=chosen,
            placeholder="Choose demands",
            searchable=True,
            limit=100,
            w=320,
            **{"aria-label": "Demands"},
        )
    figure = charts.marginal_costs(result, chosen)
    gaps = any(cost is None for row in figure.data[0].z for cost in row)
    about += ". Point at a blank cell to see why it has no figure." if gaps else "."
    return [
        supply,
        parts.card("Marginal costs", about, parts.graph(figure, "marginal-costs"), control=picker),
    ]
