"""Are we on plan?"""

from headworks import PlanResult
from headworks.common import format_count, format_month
from headworks_dashboard.address import Address, link
from headworks_dashboard.charts import costs, volumes
from headworks_dashboard.components import parts, plan_parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table
from headworks_service.api.guard import service
from headworks_service.report import plan_tables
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
        parts.side_by_side(_why(now), _next_month(now)),
        plan_parts.drought(plan, now.drought()[:1]),
        parts.notice("Limits violated", [row["message"] for row in now.result.breaches], "red"),
        parts.side_by_side(_cost(now) or _supply(now), _storage(plan, now.result)),
        _alerts(now),
        parts.side_by_side(_limits(now.result), _ahead(now)),
    ]


def _next_step(now: Position) -> Part:
    plan = now.plan
    if not plan.up_to_date:
        return parts.callout(["Newer data have come since these numbers were worked out."], "orange")
    if not plans.why_not_approvable(plan):
        there = parts.anchor("Review it", link("/review", system=plan.system))
        return parts.callout([f"The {plan.in_a_sentence[4:]} is waiting for approval. ", there], "orange")
    if plan.solved and not now.result.closed_months:
        there = parts.anchor("Upload them on the Data page", link("/data", system=plan.system))
        return parts.callout(["There are no meter readings to set against the plan yet. ", there], "blue")
    return None


def _why(now: Position) -> Part:
    more = parts.anchor("See the detail", link("/actual", system=now.plan.system))
    said = now.why_off_plan()
    return parts.card("Why", "", parts.sentences(said, id="why-off-plan"), control=more) if said else None


def _next_month(now: Position) -> Part:
    if not (now.first_open_month and (said := now.next_month())):
        return None
    about = "" if now.plan.approval else "If the draft is approved."
    more = parts.anchor("See the plan", link("/plan", system=now.plan.system))
    title = f"What to do in {format_month(now.first_open_month)}"
    return parts.card(title, about, parts.sentences(said, id="next-month"), control=more)


def _ahead(now: Position) -> Part:
    said = now.highlights()
    if said[8:]:
        said[7:] = [f"And {len(said) - 7:,} more, on Monthly plan."]
    return parts.card("In the months ahead", "", parts.sentences(said)) if said else None


def _supply(now: Position) -> Part:
    if not now.result.supply:
        return None
    chart = parts.graph(volumes.supply_by_source(now.result, plan_tables.groups(now.system)), "supply")
    return parts.card("Supply by source", "What is drawn from each source and aquifer.", chart)


def _cost(now: Position) -> Part:
    if not (now.compared and now.compared.totals):
        return None
    chart = parts.graph(costs.cost_by_month(now.compared.result), "cost-by-month")
    return parts.card("Cost by month", f"Against {now.compared.baseline}.", chart)


def _alerts(now: Position) -> Part:
    if not (now.compared and now.compared.totals):
        return None
    if not (sheet := now.alerts()).rows:
        return parts.card("Alerts", "The closed months ran as planned.")
    return parts.card(
        "Alerts", "What went otherwise than planned so far, the most money first.", table(sheet, 6)
    )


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
