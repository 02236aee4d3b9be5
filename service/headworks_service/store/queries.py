"""Reading stored systems, records and plans back as the library's objects."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from functools import lru_cache

from pydantic import BaseModel, Field
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from headworks import InputError, PlanResult, Record, System
from headworks.files import system_from_document
from headworks.system import RecordKind, check_records, closed_months
from headworks_service.errors import NotFound
from headworks_service.store.compression import unpack, unpack_text
from headworks_service.store.tables import (
    ApprovalRow,
    JobRow,
    ResultRow,
    RevisionRow,
    State,
    SystemRow,
    VersionRow,
)

RECORD_KINDS: tuple[RecordKind, ...] = ("actuals", "forecast")


class StoredSystem(BaseModel, from_attributes=True):
    id: int
    name: str
    version: int
    actuals_revision: int = Field(description="0 before the first upload.")
    forecast_revision: int = Field(description="0 before the first upload.")
    created_by: str
    created_at: datetime


def system_row(session: Session, system_id: int) -> SystemRow:
    row = session.get(SystemRow, system_id)
    if row is None:
        raise NotFound(f"There is no system {system_id}.")
    return row


def job_row(session: Session, job_id: int) -> JobRow:
    row = session.get(JobRow, job_id)
    if row is None:
        raise NotFound(f"There is no job {job_id}, or it has been pruned.")
    return row


def system_at(session: Session, system_id: int, version: int) -> System:
    row = session.get(VersionRow, (system_id, version))
    if row is None:
        raise NotFound(f"System {system_id} has no version {version}.")
    return _parse_system(row.document)


def newest_revision(system: SystemRow, kind: RecordKind) -> int:
    return system.actuals_revision if kind == "actuals" else system.forecast_revision


def records_at(session: Session, system_id: int, kind: RecordKind, revision: int) -> list[Record]:
    """The records in force once `revision` had been made."""
    query = select(RevisionRow.replaced_months, RevisionRow.records).where(
        RevisionRow.system_id == system_id, RevisionRow.kind == kind, RevisionRow.number <= revision
    )
    records: list[Record] = []
    for replaced_months, blob in session.execute(query.order_by(RevisionRow.number)):
        records = revised(records, replaced_months, map(Record.model_validate, unpack(blob)))
    return records


def revised(records: list[Record], replaced_months: list[str], newer: Iterable[Record]) -> list[Record]:
    """`newer` laid over `records` by month and id.

    A blank leaves the earlier value, so a corrected volume does not lose the energy metered with it.
    """
    kept = {(record.month, record.id): record for record in records if record.month not in replaced_months}
    for record in newer:
        key = (record.month, record.id)
        kept[key] = kept.get(key, record).model_copy(update=record.model_dump(exclude_none=True))
    return [kept[key] for key in sorted(kept)]


def check_fit(system: System, records: list[Record], kind: RecordKind, file: str) -> None:
    """Refuse now what would make every later replan fail."""
    try:
        check_records(system, records, kind)
        if kind == "actuals":
            closed_months(system, records)
    except InputError as error:
        raise InputError(replace(detail, file=file) for detail in error.problems) from None


def jobs_in_routine(system_id: int, kind: str) -> Select[JobRow]:
    """A system's jobs of one kind, less the reruns of old inputs, which never become its latest."""
    return select(JobRow).where(
        JobRow.system_id == system_id,
        JobRow.kind == kind,
        JobRow.same_inputs_as.is_(None),
        JobRow.parent_id.is_(None),
    )


def plan_row(session: Session, system_id: int, plan_id: int) -> JobRow:
    job = session.scalar(jobs_in_routine(system_id, "plan").filter_by(id=plan_id, state=State.succeeded))
    if job is None:
        raise NotFound(f"System {system_id} has no plan {plan_id}.")
    return job


def latest_job(session: Session, system_id: int, kind: str) -> JobRow | None:
    """The succeeded job with the newest inputs, whichever finished last."""
    newest_first = (
        JobRow.system_version.desc(),
        JobRow.actuals_revision.desc(),
        JobRow.forecast_revision.desc(),
        JobRow.id.desc(),
    )
    query = jobs_in_routine(system_id, kind).where(JobRow.state == State.succeeded)
    return session.scalar(query.order_by(*newest_first).limit(1))


def approved_plan_id(session: Session, system_id: int) -> int | None:
    query = select(ApprovalRow.plan_id).where(ApprovalRow.system_id == system_id)
    return session.scalar(query.order_by(ApprovalRow.id.desc()).limit(1))


def plan_result(session: Session, plan_id: int) -> PlanResult:
    return _parse_plan(session.get_one(ResultRow, plan_id).body)


# Both are keyed on the stored bytes, so they cannot go stale. Callers must not change what they get.
@lru_cache(maxsize=8)
def _parse_system(blob: bytes) -> System:
    return system_from_document(unpack(blob), "the stored system")


@lru_cache(maxsize=6)
def _parse_plan(blob: bytes) -> PlanResult:
    return PlanResult.model_validate_json(unpack_text(blob))
