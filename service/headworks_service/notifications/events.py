"""What is worth telling, and in which words."""

from collections.abc import Iterator
from datetime import date, timedelta

from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Session

from headworks import PlanResult, Replay
from headworks.common import between, format_chance, format_month, format_number
from headworks_service.context import Service
from headworks_service.notifications.outbox import EventType, Notice, post, untold
from headworks_service.store import queries
from headworks_service.store.tables import JobRow, SystemRow

LIKELY = 0.2
"""The chance of restrictions from which a system needs attention."""
_TOLERANCE = 1e-6


def job_succeeded(session: Session, job: JobRow, result: BaseModel) -> None:
    if not (system := _routine_system(job)):
        return
    notices: list[Notice] = []
    if job.kind == "plan" and isinstance(result, PlanResult):
        notices = [_of_plan(system, job, result), *_licences(system, result), *_restrictions(system, result)]
    elif job.automatic and isinstance(result, Replay):
        notices = list(_likely_restrictions(system, result))
    for notice in notices:
        post(session, notice)


def job_failed(session: Session, job: JobRow, why: str) -> None:
    if job.kind == "plan" and (system := _routine_system(job)):
        said = f"{why}\nThere is no new draft. {_causes(job)}"
        facts = {"job": job.id}
        post(
            session,
            Notice(EventType.plan_failed, system, str(job.id), "A replan failed", said, "/jobs", facts),
        )


def report_ready(session: Session, job: JobRow, plan_name: str, approver: str) -> None:
    assert job.system_id
    said, title = (
        f"{approver} approved {plan_name}. Its report can be downloaded.",
        "The monthly report is ready",
    )
    post(
        session,
        Notice(EventType.report_ready, job.system_id, str(job.id), title, said, "/", {"plan": job.id}),
    )


def check_readings(service: Service, today: date) -> None:
    """No event marks a thing that has not happened, so this is asked by the clock."""
    with service.store.read() as session:
        systems = session.scalars(select(SystemRow)).all()
        late = (_overdue(session, system, today, service.settings.readings_due_days) for system in systems)
        news = [notice for notice in late if notice and untold(session, notice)]
    for notice in news:
        with service.store.write() as session:
            post(session, notice)


def _routine_system(job: JobRow) -> int | None:
    return None if job.parent_id or job.same_inputs_as else job.system_id


def _causes(job: JobRow) -> str:
    return f"Cause: {'; '.join(job.causes)}."


def _of_plan(system: int, job: JobRow, plan: PlanResult) -> Notice:
    facts = {"plan": job.id, "job": job.id, "status": plan.status}
    if plan.total_cost is None:
        title = "No plan can meet every limit" if plan.status == "infeasible" else "No plan was found"
        said = "\n".join([*(conflict["message"] for conflict in plan.conflicts[:5]), _causes(job)])
        return Notice(EventType.plan_infeasible, system, str(job.id), title, said, "/review", facts)
    cost = plan.total_cost if plan.expected_cost is None else plan.expected_cost
    verb = "costs" if plan.expected_cost is None else "is expected to cost"
    span = f"{format_month(plan.months[0])} to {format_month(plan.months[-1])}"
    said = f"It {verb} {cost:,.0f} {plan.currency}, {span}.\n{_causes(job)}"
    return Notice(
        EventType.plan_drafted, system, str(job.id), "A draft awaits review", said, "/review", facts
    )


def _licences(system: int, plan: PlanResult) -> Iterator[Notice]:
    """A plan keeps within its limits if it can, so the warning comes from the rate of use so far."""
    last = plan.closed_months[-1] if plan.closed_months else ""
    for row in plan.annual_use:
        limit, first, end = row["max"], row["first_month"], row["last_month"]
        if limit is None or end < last:
            continue
        elapsed = (between(first, last) + 1) / (between(first, end) + 1) if last else 0.0
        margin = _TOLERANCE * max(abs(limit), 1.0)
        is_fast = 0 < elapsed < 1 and limit > 0 and row["to_date"] / elapsed > limit + margin
        used, most, planned = (
            f"{format_number(volume, 4)} {plan.volume_unit}"
            for volume in (row["to_date"], limit, row["projected"])
        )
        said = f"It has used {used} of {most}, {format_month(first)} to {format_month(end)}."
        if row["projected"] > limit + margin:
            title, said = "goes over its limit", f"{said} The plan ends that period at {planned}."
        elif is_fast and row["projected"] >= limit - margin:
            title = "is heading for its limit"
            said += " At the rate so far it would go over. The plan keeps within it only by drawing less."
        else:
            continue
        facts = {"id": row["id"], "max": limit, "to_date": row["to_date"], "projected": row["projected"]}
        topic = f"{last} {title} {row['id']}"
        yield Notice(EventType.licence_at_risk, system, topic, f"{row['id']} {title}", said, "/plan", facts)


def _restrictions(system: int, plan: PlanResult) -> Iterator[Notice]:
    ahead = [row for row in plan.restrictions if row["month"] not in plan.closed_months]
    firsts = {row["restriction"]: row for row in reversed(ahead) if row["in_force"]}
    for name, row in firsts.items():
        storage, below = (format_number(volume, 4) for volume in (row["storage"], row["below"]))
        month = format_month(row["month"])
        said = f"{month} opens with {storage} {plan.volume_unit} in store, against a trigger of {below}."
        title, facts = f"The plan has {name} in force in {month}", {"id": name, "month": row["month"]}
        topic = f"{ahead[0]['month']} planned {name}"
        yield Notice(EventType.drought_at_risk, system, topic, title, said, "/plan", facts)


def _likely_restrictions(system: int, replay: Replay) -> Iterator[Notice]:
    rows = [row for row in replay.restriction_risk if row["policy"] == replay.policies[0]["policy"]]
    firsts = {row["restriction"]: row for row in reversed(rows) if row["chance_by_then"] >= LIKELY}
    for name, row in firsts.items():
        chance = row["chance_by_then"]
        title = f"The chance of {name} by {format_month(row['month'])} is {format_chance(chance)}"
        facts, topic = (
            {"id": name, "month": row["month"], "chance": chance},
            f"{rows[0]['month']} likely {name}",
        )
        yield Notice(EventType.drought_at_risk, system, topic, title, replay.summary, "/risk", facts)


def _overdue(session: Session, system: SystemRow, today: date, days: int) -> Notice | None:
    """Only a system that is being operated: one with readings or an approved plan."""
    is_operated = system.actuals_revision or queries.approved_plan_id(session, system.id)
    plan = queries.latest_job(session, system.id, "plan") if is_operated else None
    if plan is None or (plan.actuals_revision or 0) != system.actuals_revision:
        return None
    month = queries.months_of_job(session, plan)["first_open_month"]
    if month is None or f"{today - timedelta(days=days):%Y-%m}" <= month:
        return None
    title = f"The readings for {format_month(month)} are overdue"
    said = f"The month ended at least {days} days ago. Until its readings come, plans take it as forecast."
    return Notice(EventType.readings_overdue, system.id, month, title, said, "/data", {"month": month})
