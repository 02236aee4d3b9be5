"""What the pages about a plan share: which plan, where it comes from, and running and saving it."""

import dash_mantine_components as dmc
from dash import ALL, Dash, ctx, html

from headworks import PlanResult
from headworks.common import format_count
from headworks.planning import SystemResult
from headworks_dashboard.address import Address, link
from headworks_dashboard.components import parts
from headworks_dashboard.components.actions import go_to, on_press, send
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table
from headworks_service.access.roles import Role
from headworks_service.api.guard import actor, needs, service
from headworks_service.jobs import queue, views
from headworks_service.jobs.kinds import PlanJob
from headworks_service.report import plan_tables, position
from headworks_service.report.monthly import monthly_report
from headworks_service.report.warnings import to_act_on
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import plans
from headworks_service.usecases.downloads import result_file
from headworks_service.usecases.plans import Plan


def newest_results(system: StoredSystem, _: Address) -> list[object]:
    found = [views.latest_job(service(), system.id, kind) for kind in ("plan", "compare", "replay")]
    approved = plans.find_plan(service(), system.id, "approved")
    return [row.id if row else None for row in (*found, approved)]


def chosen(system: StoredSystem, address: Address) -> Plan | None:
    wanted = address.number("plan")
    if wanted is None:
        return plans.find_plan(service(), system.id, "latest")
    return plans.get_plan(service(), system.id, wanted)


def none_yet(system: StoredSystem) -> list[Part]:
    advice = "Run one to see its cost and supply." if parts.may_plan() else "A planner can run one."
    return [
        parts.heading(f"{system.name} has no plan yet", parts.aside(advice), actions=[run_button(system)])
    ]


def provenance(plan: Plan, *more: str) -> list[Part]:
    details = parts.details([*more, *position.provenance(service(), plan)])
    name = dmc.Text(plan.name, size="sm", id="plan-name")
    return [html.Div([parts.standing(plan), name, details], className="provenance")]


def warnings(plan: Plan, result: PlanResult) -> Part:
    """A draft's are on the page of its review, where they can still change a decision."""
    found = to_act_on(result.warnings)
    if found and plan.standing == "draft" and plan.solved:
        there = parts.anchor("See Review", link("/review", system=plan.system))
        return parts.callout([f"This draft has {format_count(len(found), 'warning')}. ", there], "yellow")
    return parts.notice("Warnings", found, "yellow")


def pointers(plan: Plan, path: str) -> Part:
    """So that nobody operates from a draft, or from old numbers, without knowing it."""
    lines: list[Part] = []
    approved = plans.find_plan(service(), plan.system, "approved")
    if not plan.up_to_date:
        lines.append("Newer data have come since this plan was made. ")
    if approved and approved.id != plan.id:
        address = link(path, system=plan.system, plan=approved.id)
        lines += [
            "This is not the approved plan: that is ",
            parts.anchor(approved.in_a_sentence, address),
            ".",
        ]
    return parts.callout(lines, "orange") if lines else None


def conflicts(result: SystemResult) -> Part:
    if not result.conflicts:
        return None
    fixes = table(plan_tables.fixes(result))
    return parts.card(
        "No feasible plan",
        "Change the system on Edit, or the forecast on Data, and it is planned again.",
        parts.notice("These limits conflict", [row["message"] for row in result.conflicts], "red"),
        dmc.Text("Smallest fix", fw=600) if fixes is not None else None,
        fixes,
    )


def drought(plan: Plan, said: list[str]) -> Part:
    there = parts.anchor("See the drought risk", link("/risk", system=plan.system))
    return (
        dmc.Box(parts.callout([*parts.words(" ".join([*said, ""])), there], "blue"), id="drought")
        if said
        else None
    )


def run_button(system: StoredSystem) -> Part:
    return dmc.Button("Run plan", id={"run": system.id}) if parts.may_plan() else None


def report_button(plan: Plan) -> Part:
    return dmc.Button("Download report", id={"report": plan.id, "of": plan.system}, variant="default")


def workbook_button(job_id: int) -> Part:
    return dmc.Button("Download workbook", id={"workbook": job_id}, variant="default")


def register(app: Dash) -> None:
    @on_press(app, {"run": ALL}, ("address", "pathname"))
    def run(path: str) -> None:
        system = ctx.triggered_id["run"]
        queue.submit(service(), actor(), PlanJob.model_validate({"system": system}))
        go_to(link(Address.parse(path, "").path, system=system))

    @on_press(app, {"report": ALL, "of": ALL})
    @needs(Role.viewer)
    def save_report() -> None:
        system, plan = int(ctx.triggered_id["of"]), int(ctx.triggered_id["report"])
        send(monthly_report(service(), system, plan), f"report-{plan}.html", system)

    @on_press(app, {"workbook": ALL})
    @needs(Role.viewer)
    def save_workbook() -> None:
        job = views.get_job(service(), int(ctx.triggered_id["workbook"]))
        send(result_file(service(), job.id, "xlsx"), f"{job.kind}-{job.id}.xlsx", job.system)
