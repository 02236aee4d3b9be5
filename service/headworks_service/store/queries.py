"""Reading stored systems, records and plans back as the library's objects."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from typing import Any

from pydantic import BaseModel, Field, TypeAdapter
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from headworks import InputError, PlanResult, Record, Scenario, System
from headworks.files import system_from_document
from headworks.system import TableKind, check_records, closed_months, combined, count_scenarios, record_kind
from headworks_service.errors import NotFound
from headworks_service.store.compression import pack, unpack, unpack_text
from headworks_service.store.tables import (
    ApprovalRow,
    JobRow,
    ResultRow,
    RevisionRow,
    State,
    SystemRow,
    VersionRow,
)

TABLE_KINDS: tuple[TableKind, ...] = ("actuals", "forecast", "scenarios", "record")
RECORD_KINDS: tuple[TableKind, ...] = ("actuals", "forecast", "record")
"""Those that are rows of month, id and volume."""
DATA_FIELDS = ("system_version", *(f"{kind}_revision" for kind in TABLE_KINDS))
"""Those of a job that say which data it was made from."""

ScenarioFiles = list[tuple[str, list[Scenario]]]  # each with its name
_SCENARIO_FILES = TypeAdapter(ScenarioFiles)


class StoredSystem(BaseModel, from_attributes=True):
    id: int
    name: str
    version: int
    actuals_revision: int = Field(description="0 before the first upload.")
    forecast_revision: int = Field(description="0 before the first upload.")
    scenarios_revision: int = Field(description="0 before the first upload.")
    record_revision: int = Field(description="0 before the first upload.")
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


def document_at(session: Session, system_id: int, version: int) -> dict[str, Any]:
    document: dict[str, Any] = unpack(session.get_one(VersionRow, (system_id, version)).document)
    return document


def revision_in(row: object, kind: TableKind) -> int:
    """A system's newest, or the one that a job was made from."""
    return getattr(row, f"{kind}_revision") or 0


def newest_data(system: SystemRow | StoredSystem) -> dict[str, int]:
    numbers = system.version, *(revision_in(system, kind) for kind in TABLE_KINDS)
    return dict(zip(DATA_FIELDS, numbers, strict=True))


def data_of(job: object) -> dict[str, int]:
    return {field: getattr(job, field) for field in DATA_FIELDS}


def records_at(session: Session, system_id: int, kind: TableKind, revision: int) -> list[Record]:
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
    replaced = set(replaced_months)
    kept = {(record.month, record.id): record for record in records if record.month not in replaced}
    for record in newer:
        key = (record.month, record.id)
        kept[key] = kept.get(key, record).model_copy(update=record.model_dump(exclude_none=True))
    return [kept[key] for key in sorted(kept)]


def scenario_files_at(session: Session, system_id: int, revision: int) -> ScenarioFiles:
    row = session.get(RevisionRow, (system_id, "scenarios", revision))
    return _parse_scenarios(row.records) if row else []


def packed_scenarios(files: ScenarioFiles) -> bytes:
    return pack(_SCENARIO_FILES.dump_python(files, mode="json", exclude_none=True))


def has_any(session: Session, system_id: int, kind: TableKind, revision: int) -> bool:
    if kind == "scenarios":
        return bool(scenario_files_at(session, system_id, revision))
    return bool(records_at(session, system_id, kind, revision))


def scenarios_hedged_over(
    session: Session,
    row: SystemRow,
    system: System | None = None,
    *,
    files: ScenarioFiles | None = None,
    record: list[Record] | None = None,
) -> int:
    """How many the next plan would have, with these in place of what is stored. It refuses as that would."""
    if not (row.scenarios_revision or row.record_revision or files or record):
        return 0

    def stored(kind: TableKind) -> list[Record]:
        return records_at(session, row.id, kind, revision_in(row, kind))

    system = system or system_at(session, row.id, row.version)
    scenarios = combined(system, files or scenario_files_at(session, row.id, row.scenarios_revision))
    return count_scenarios(
        system, stored("actuals"), stored("forecast"), scenarios, record or stored("record")
    )


def check_fit(system: System, records: list[Record], kind: TableKind, file: str) -> None:
    """Refuse now what would make every later replan fail."""
    try:
        check_records(system, records, record_kind(kind))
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
    newest_first = (*(getattr(JobRow, field).desc() for field in DATA_FIELDS), JobRow.id.desc())
    query = jobs_in_routine(system_id, kind).where(JobRow.state == State.succeeded)
    return session.scalar(query.order_by(*newest_first).limit(1))


def approved_plan_id(session: Session, system_id: int) -> int | None:
    query = select(ApprovalRow.plan_id).where(ApprovalRow.system_id == system_id)
    return session.scalar(query.order_by(ApprovalRow.id.desc()).limit(1))


def months_of(plan: PlanResult) -> dict[str, str | None]:
    """For its summary, so that it can be named without being read."""
    closed = len(plan.closed_months)
    return {
        "last_closed_month": plan.closed_months[-1] if closed else None,
        "first_open_month": plan.months[closed] if plan.months[closed:] else None,
    }


def months_of_job(session: Session, plan: JobRow) -> dict[str, Any]:
    """An earlier release kept no months in the summary."""
    summary = plan.summary or {}
    return summary if "first_open_month" in summary else months_of(plan_result(session, plan.id))


def plan_result(session: Session, plan_id: int) -> PlanResult:
    return _parse_plan(session.get_one(ResultRow, plan_id).body)


# These are keyed on the stored bytes, so they cannot go stale. Callers must not change what they get.
@lru_cache(maxsize=8)
def _parse_system(blob: bytes) -> System:
    return system_from_document(unpack(blob), "the stored system")


@lru_cache(maxsize=6)
def _parse_plan(blob: bytes) -> PlanResult:
    return PlanResult.model_validate_json(unpack_text(blob))


@lru_cache(maxsize=2)
def _parse_scenarios(blob: bytes) -> ScenarioFiles:
    return _SCENARIO_FILES.validate_python(unpack(blob))
