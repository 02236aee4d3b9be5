"""Are we on plan?"""

from headworks import PlanResult
from headworks.common import format_count
from headworks_dashboard.address import Address, link
from headworks_dashboard.charts import costs, volumes
from headworks_dashboard.components import parts, plan_parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import linked, table
from headworks_service.api.guard import service
from headworks_service.report import comparison_tables, plan_tables
from headworks_service.report.position import Position, position_of
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import plans
from headworks_service.usecases.plans import Plan

_MAX_LIMITS = 8


def render(system: StoredSystem, _: Address) -> list[Part]:
    plan = plans.find_plan(service(), system.id, "latest")
    if plan is None:
        return plan_parts.none_yet(system)
    now = position_of(service(), plan)
    return [
        parts.heading(now.answer(), *plan_parts.provenance(plan), actions=[plan_parts.report_button(plan)]),
        _next_step(now),
        plan_parts.conflicts(now.result),
        parts.key_number_row(now.key_numbers()),
        plan_parts.drought(plan, now.drought()[:1]),
        parts.notice("Limits violated", [row["message"] for row in now.result.breaches], "red"),
        parts.notice("In the months ahead", now.highlights(), "blue"),
        parts.side_by_side(_cost(now), _alerts(now)),
        parts.side_by_side(_limits(now.result), _storage(plan, now.result)),
        parts.notice("Warnings", now.result.warnings, "yellow"),
    ]


def _next_step(now: Position) -> Part:
    plan = now.plan
    if not plan.up_to_date:
        return parts.callout(["Newer data have come since these numbers were worked out."], "orange")
    if not plans.why_not_approvable(plan):
        there = parts.anchor("Review it", link("/review", system=plan.system))
        return parts.callout([f"Plan {plan.id} is a draft, and is waiting for approval. ", there], "orange")
    if plan.solved and not now.result.closed_months:
        there = parts.anchor("Upload them on the Data page", link("/data", system=plan.system))
        return parts.callout(["There are no meter readings to set against the plan yet. ", there], "blue")
    return None


def _cost(now: Position) -> Part:
    if not (now.compared and now.compared.totals):
        return None
    chart = parts.graph(costs.cost_by_month(now.compared.result), "cost-by-month")
    return parts.card("Cost by month", f"Against {now.compared.baseline}.", chart)


def _alerts(now: Position) -> Part:
    if not (now.compared and now.compared.totals):
        return None
    sheet = comparison_tables.deviations(now.compared.result)
    if not sheet.rows:
        return parts.card("Alerts", "No volume in the closed months is far from the plan.")
    decorate = linked(
        lambda at: link("/actual", system=now.plan.system, asset=sheet.rows[at][0]) + "#drilled"
    )
    about = f"{format_count(len(sheet.rows), 'asset')} ran far from the plan. The largest gap is first."
    return parts.card("Alerts", about, table(sheet, 6, decorate=decorate))


def _limits(result: PlanResult) -> Part:
    capped = [
        (plan_tables.limit_name(row), plan_tables.share_used(row, row["to_date"]) or 0.0, projected)
        for row in plan_tables.current_limits(result)
        if (projected := plan_tables.share_used(row, row["projected"])) is not None
    ]
    if not capped:
        return None
    which = f"the fullest {_MAX_LIMITS} of {len(capped)}" if capped[_MAX_LIMITS:] else "the fullest first"
    about = f"Each in its present period, {which}. An aquifer's own limit counts pumpage less recharge."
    chart = parts.graph(costs.limits_used(capped[:_MAX_LIMITS]), "limits-used")
    return parts.card("Licences and annual limits used", about, chart)


def _storage(plan: Plan, result: PlanResult) -> Part:
    if not result.storage:
        return None
    approved = plans.find_plan(service(), plan.system, "approved")
    other = plans.result_of(service(), approved) if approved and approved.id != plan.id else None
    if other and other.volume_unit != result.volume_unit:
        other = None
    reservoirs = format_count(len({row["reservoir"] for row in result.storage}), "reservoir")
    about = f"The total in {reservoirs} at each month's end" + (
        ", against the approved plan." if other else "."
    )
    return parts.card("Storage", about, parts.graph(volumes.storage(result, other), "total-storage"))
