"""The three totals of plan against actual."""

from headworks.planning.comparison import Comparison
from headworks_dashboard import parts, wording
from headworks_dashboard.parts import Part
from headworks_service import review
from headworks_service.api.guard import service
from headworks_service.jobs import views
from headworks_service.stored import StoredSystem

_TITLE = "Plan against actual"
_MEANING = (
    "Hindsight is the best plan had the real demands and losses been known at the start. "
    "The outlook is the closed months as they ran, and the best plan for the rest."
)


def plan_against_actual(system: StoredSystem) -> Part:
    job = views.latest_job(service(), system.id, "compare")
    # Totals from data that have since been corrected would be wrong, however they were labelled.
    if job is None or not job.inputs.are_newest_of(system):
        return parts.card(
            _TITLE, "This appears once the newest meter readings have been compared with the plan."
        )
    result = views.result_of(service(), job.id)
    assert isinstance(result, Comparison)
    plan = f"plan {job.inputs.approved_plan}" if job.inputs.approved_plan else "the system's own best plan"
    about = f"{wording.span(result.months)}, with readings to {wording.month(result.closed_months[-1])}."
    return parts.card(
        _TITLE,
        f"Against {plan}: {about}",
        parts.notice("There are no totals", [row["message"] for row in result.conflicts], "red"),
        _totals(result, plan_was_replan=_had_closed_months(system, job.inputs.approved_plan)),
        parts.aside(_MEANING),
        parts.notice("Alerts", [row["message"] for row in result.alerts], "orange"),
        parts.notice("Take note", result.warnings, "yellow"),
    )


def _had_closed_months(system: StoredSystem, plan_id: int | None) -> bool:
    if plan_id is None:
        return False
    return bool(review.result_of(service(), review.get_plan(service(), system.id, plan_id)).closed_months)


def _totals(result: Comparison, *, plan_was_replan: bool) -> Part:
    plan, hindsight, outlook = result.plan_cost, result.hindsight_cost, result.outlook_cost
    if plan is None or hindsight is None or outlook is None:
        return None

    def money(cost: float) -> str:
        return f"{wording.number(cost)} {result.currency}"

    def step(cost: float) -> str:
        # Whole units unless the totals themselves show decimals, so that rounding dust reads as 0.
        return wording.signed(round(cost, 0 if abs(outlook) >= 1000 else 2), result.currency)

    # A replan's cost already holds what operation lost before it, which hindsight wins back. That is no luck.
    planned = "Includes earlier months as they ran" if plan_was_replan else "What was planned"
    cause = "against the plan" if plan_was_replan else "from circumstances"
    return parts.figure_row(
        parts.figure("Plan", money(plan), planned, id="plan-cost"),
        parts.figure(
            "Best in hindsight",
            money(hindsight),
            f"{step(hindsight - plan)} {cause}",
            id="hindsight-cost",
        ),
        parts.figure(
            "Outlook",
            money(outlook),
            f"{step(outlook - hindsight)} from operation",
            id="outlook-cost",
        ),
    )
