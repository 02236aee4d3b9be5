"""Jobs that run by the clock."""

from datetime import UTC, datetime
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from cronsim import CronSim, CronSimError
from pydantic import BaseModel, Field, field_validator
from sqlalchemy import select
from sqlalchemy.orm import Session

from headworks import InputError
from headworks.common import suggestion
from headworks_service.access import audit_log
from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.errors import NotFound
from headworks_service.store import queries
from headworks_service.store.columns import now
from headworks_service.store.paging import Page, Paging, page_of
from headworks_service.store.tables import ScheduleRow
from headworks_service.usecases import replanning
from headworks_service.validation import Request


class ScheduleRequest(Request):
    cron: str = Field(
        max_length=200, description="Minute, hour, day, month, weekday.", examples=["0 6 2 * *"]
    )
    timezone: str = Field(max_length=100, examples=["Europe/Madrid"])
    kind: Literal["plan", "compare", "calibrate", "replay", "water_values", "yield"] = "plan"

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, cron: str) -> str:
        hint = 'Write minute, hour, day, month and weekday, as in "0 6 2 * *".'
        if len(cron.split()) != 5:
            raise ValueError(f"needs five fields. {hint}")
        try:
            CronSim(cron, now())
        except (CronSimError, ValueError) as error:
            raise ValueError(f"{error}. {hint}") from None
        return " ".join(cron.split())

    @field_validator("timezone")
    @classmethod
    def _is_zone(cls, name: str) -> str:
        known = available_timezones()
        if name not in known:
            raise ValueError(f'no time zone is called "{name}".{suggestion(name, known)}')
        return name


class Schedule(BaseModel, from_attributes=True):
    id: int
    kind: str
    cron: str
    timezone: str
    next_run_at: datetime | None
    last_job: int | None
    created_by: str
    created_at: datetime


def create_schedule(service: Service, actor: Actor, system_id: int, request: ScheduleRequest) -> Schedule:
    actor.require(Role.planner, system_id)
    first = next_run(request.cron, request.timezone, now())
    if first is None:
        raise InputError.at("request", "cron", "names no day that will ever come.")
    with service.store.write() as session:
        system = queries.system_row(session, system_id)
        row = ScheduleRow(
            system_id=system.id, next_run_at=first, created_by=actor.name, **request.model_dump()
        )
        session.add(row)
        session.flush()
        audit_log.record(session, actor, "schedule.create", f"Set {_described(row)}", system.id)
        return Schedule.model_validate(row)


def list_schedules(service: Service, system_id: int, paging: Paging) -> Page[Schedule]:
    with service.store.read() as session:
        query = select(ScheduleRow).filter_by(system_id=queries.system_row(session, system_id).id)
        return page_of(session, query, ScheduleRow.id, paging, Schedule.model_validate)


def delete_schedule(service: Service, actor: Actor, system_id: int, schedule_id: int) -> None:
    actor.require(Role.planner, system_id)
    with service.store.write() as session:
        row = session.get(ScheduleRow, schedule_id)
        if row is None or row.system_id != system_id:
            raise NotFound(f"System {system_id} has no schedule {schedule_id}.")
        session.delete(row)
        audit_log.record(session, actor, "schedule.delete", f"Stopped {_described(row)}", system_id)


def fire_due(service: Service, session: Session) -> list[str]:
    """The job and the next time are written together, so each time fires once. Missed times fire as one.

    Returns why any could not fire. They stay due.
    """
    faults = []
    for row in session.scalars(select(ScheduleRow).where(ScheduleRow.next_run_at <= now())).all():
        try:
            row.next_run_at = next_run(row.cron, row.timezone, now())
        except (ZoneInfoNotFoundError, OSError, ValueError):
            faults.append(
                f"Schedule {row.id} cannot run: the sweeper's machine has no time zone {row.timezone}."
            )
            continue
        system = queries.system_row(session, row.system_id)
        cause = f"Schedule {row.id} ({row.cron}, {row.timezone})"
        row.last_job = (
            replanning.trigger(service, session, system, row.kind, row.created_by, cause) or row.last_job
        )
    return faults


def next_run(cron: str, timezone: str, after: datetime) -> datetime | None:
    times = (time.astimezone(UTC) for time in CronSim(cron, after.astimezone(ZoneInfo(timezone))))
    # In the hour that repeats when clocks go back, the next time on the wall can be one already past.
    return next((time for time in times if time > after), None)


def _described(row: ScheduleRow) -> str:
    return f"schedule {row.id} ({row.kind} at {row.cron}, {row.timezone})"
