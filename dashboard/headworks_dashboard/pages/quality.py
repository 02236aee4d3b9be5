"""Who can get what water?"""

from collections import Counter

import dash_mantine_components as dmc
from dash import ALL, Dash, ctx

from headworks import DomainsResult, PlanResult
from headworks.common import format_count, format_list, format_month
from headworks.files import read_domains_or_system
from headworks.quality import diagram
from headworks.system import substances
from headworks_dashboard.address import Address
from headworks_dashboard.charts import blends
from headworks_dashboard.components import activity, parts, plan_parts, problems
from headworks_dashboard.components.actions import go_to, on_press, uploaded
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import linked, table
from headworks_service.api.guard import actor, service
from headworks_service.jobs import queue, views
from headworks_service.jobs.kinds import DomainsJob
from headworks_service.jobs.views import Job
from headworks_service.report import wording
from headworks_service.report.sheets import Column, Sheet
from headworks_service.store.queries import StoredSystem
from headworks_service.store.tables import State
from headworks_service.usecases import outlook, plans, systems

_VERDICTS = {"none": "Not met", "partial": "Met in part", "full": "Met in full"}
_TOGETHER = {"feasible": "can", "infeasible": "cannot", "undecided": "may or may not"}


def watch(system: StoredSystem | None, address: Address) -> object:
    return [system and plan_parts.newest_results(system, address), problems.progress("domains", address)]


def render(system: StoredSystem | None, address: Address) -> list[Part]:
    """The chosen system's own water comes first, unless the address asks for an analysis."""
    plan = plan_parts.chosen(system, address) if system else None
    result = plans.result_of(service(), plan) if plan else None
    job, asked = problems.chosen("domains", address), address.number("job") is not None
    if plan and result and result.concentrations and not asked:
        shown = [
            parts.heading(_answer(result), *plan_parts.provenance(plan)),
            plan_parts.pointers(plan, address.path),
            _blends(result, address),
        ]
    elif job:
        shown = _analysis(job, address)
    else:
        advice = "Give a system's sources a quality to see salinity by month, or run an analysis below."
        shown = [parts.heading("There are no results on water quality yet", parts.aside(advice))]
    return [*shown, _form(system), problems.earlier("domains", address)]


def register(app: Dash) -> None:
    here, file = ("address", "search"), {"file": "domains"}

    def run(search: str, **request: object) -> None:
        job = queue.submit(service(), actor(), DomainsJob.model_validate(request))
        go_to(Address.parse("/quality", search).but(job=job.id))

    @on_press(app, "run-domains", here, (file, "contents"), (file, "filename"))
    def run_file(search: str, contents: str | None, name: str | None) -> None:
        problem = read_domains_or_system(*uploaded(contents, name))
        run(search, problem=problem.model_dump(mode="json", by_alias=True, exclude_defaults=True))

    @on_press(app, {"analyse": ALL}, here, ("domains-month", "value"))
    def run_month(search: str, month: str) -> None:
        stored = systems.get_system(service(), int(ctx.triggered_id["analyse"]))
        system, _ = outlook.system_on(service(), stored.id, outlook.newest_data(stored))
        run(search, problem=system.to_document(), month=month)


def _answer(plan: PlanResult) -> str:
    limited = [row for row in plan.concentrations if row["max"] is not None or row["min"] is not None]
    if not limited:
        return f"{plan.name} has no limits on quality"
    outside = {
        row["node"]
        for row in limited
        if (row["max"] is not None and row["concentration"] > row["max"] * 1.0001 + 1e-9)
        or (row["min"] is not None and row["concentration"] < row["min"] * 0.9999 - 1e-9)
    }
    if outside:
        return f"Water is outside its quality limits at {format_count(len(outside), 'demand')}"
    what, unit, price = "cost", plan.currency, plan.quality_cost
    if plan.objective == "energy":
        what, unit, price = "energy", "kWh", plan.quality_energy_kwh
    price = round(price or 0, 2)
    added = f", which adds {wording.amount(price, unit)} to its {what}" if price > 0 else ""
    return f"The plan keeps every quality limit{added}"


def _blends(plan: PlanResult, address: Address) -> Part:
    # Nearest to its limit first.
    rows = sorted(
        plan.concentrations, key=lambda row: -row["concentration"] / row["max"] if row["max"] else 0
    )
    nodes, known = ({row[key]: row[key] for row in rows} for key in ("node", "substance"))
    mixes = Counter(row["node"] for row in plan.source_mix)
    first = max(rows, key=lambda row: (row["max"] is not None, mixes[row["node"]]))
    node = address.one_of("node", nodes, first["node"])
    substance = address.one_of("substance", known, first["substance"])
    controls = parts.form(
        parts.choice("node", "At", parts.assets_named(nodes), node),
        parts.choice("substance", "Substance", known, substance, width=150),
    )
    sheet = Sheet.of(
        "concentrations",
        rows,
        node=Column("Node"),
        month=Column("Month"),
        substance=Column("Substance"),
        concentration=Column("Concentration", ""),
        min=Column("Lower limit", ""),
        max=Column("Upper limit", ""),
    )
    return parts.card(
        f"The water at {node}",
        "Worked out from the volumes, in the units in which the sources' quality is given.",
        parts.side_by_side(
            parts.graph(blends.concentration(plan, node, substance), "concentration"),
            parts.graph(blends.source_mix(plan, node), "source-mix") if mixes[node] else None,
        ),
        table(sheet, 0),
        control=controls,
    )


def _analysis(job: Job, address: Address) -> list[Part]:
    if job.state != State.succeeded:
        return [
            parts.heading(f"Analysis {job.id} has no result" + " yet" * (not job.finished)),
            activity.unfinished(job),
        ]
    result = views.result_of(service(), job.id)
    assert isinstance(result, DomainsResult)
    counts = Counter(row["verdict"] for row in result.verdicts)
    name = result.name + (f", {format_month(result.month)}" if result.month else "")
    met = f"{counts['full']} of {format_count(len(result.verdicts), 'demand')} can be met in full"
    if unproved := sum(not row["exact"] for row in result.verdicts):
        met += f" ({unproved} not proved)"
    together = [
        f"Together, {format_list(row['consumers'])} {_TOGETHER[row['answer']]} be served"
        + " (not proved)" * (not row["exact"])
        + (f": {row['obstacle'].rstrip('.')}." if row["obstacle"] else ".")
        for row in result.together
    ]
    about = parts.aside(
        " ".join(
            [
                f"Analysis {job.id}, {wording.timestamp(job.created_at)}.",
                "Each verdict is for one consumer while no other draws.",
                *together,
            ]
        )
    )
    return [
        parts.heading(
            f"{name}: {met}" if counts else name, about, actions=[plan_parts.workbook_button(job.id)]
        ),
        parts.notice("Warnings", result.warnings, "yellow"),
        _verdicts(job, result, address),
        _diagrams(result, address),
    ]


def _verdicts(job: Job, result: DomainsResult, address: Address) -> Part:
    unit, ranked = (
        result.flow_unit or "",
        sorted(result.verdicts, key=lambda row: list(_VERDICTS).index(row["verdict"])),
    )
    sheet = Sheet.of(
        "verdicts",
        (
            {**row, "verdict": _VERDICTS[row["verdict"]] + " (not proved)" * (not row["exact"])}
            for row in ranked
        ),
        consumer=Column("Consumer"),
        verdict=Column("Verdict"),
        q_min=Column("Minimum demand", unit),
        q_max=Column("Maximum demand", unit),
        most_q=Column("Of that, can get", unit),
        most_q_is=Column("That number is"),
        obstacle=Column("Limited by"),
    )
    decorate = linked(lambda at: address.but(job=job.id, node=ranked[at]["consumer"]))
    return parts.card("Verdicts", "The worst first.", table(sheet, decorate=decorate)) if ranked else None


def _diagrams(result: DomainsResult, address: Address) -> Part:
    if not result.domains:
        return None
    worst = {row["consumer"]: list(_VERDICTS).index(row["verdict"]) for row in result.verdicts}
    nodes = {
        n: n for n in sorted({row["node"] for row in result.domains}, key=lambda n: (worst.get(n, 3), n))
    }
    node = address.one_of("node", nodes, next(iter(nodes)))
    known = {row["substance"]: row["substance"] for row in result.domains if row["node"] == node}
    substance = address.one_of("substance", known, next(iter(known)))
    margin = {"l": 10, "r": 10, "t": 40, "b": 10}
    return parts.card(
        f"What {node} can get",
        "Nothing outside the shading can be supplied. Q is discharge, C concentration, and J is Q × C.",
        parts.side_by_side(
            parts.graph(diagram(result, node, substance, "Q-J").update_layout(margin=margin), "q-j"),
            parts.graph(diagram(result, node, substance, "Q-C").update_layout(margin=margin), "q-c"),
        ),
        control=parts.form(
            parts.choice("node", "Node", nodes, node),
            parts.choice("substance", "Substance", known, substance, width=150) if len(known) > 1 else None,
        ),
    )


def _form(stored: StoredSystem | None) -> Part:
    if not parts.may_solve():
        return parts.aside("A planner can run an analysis.")
    fields = []
    if stored:
        system, open_months = outlook.system_on(service(), stored.id, outlook.newest_data(stored))
        if open_months and substances(system):
            months = {month: format_month(month) for month in open_months}
            fields = [
                parts.field("domains-month", "Month", months, open_months[0], width=130),
                dmc.Button("Analyse this system", id={"analyse": stored.id}, mr="xl"),
            ]
    fields += [
        parts.file_field("domains", "Choose a problem"),
        dmc.Button("Analyse the file", id="run-domains"),
    ]
    about = "It finds what water each consumer can get. A file is a domains problem or a system."
    about += " This system is taken with its forecast, but without its readings." * (len(fields) > 2)
    return parts.card("Run an analysis", about, parts.form(*fields))
