"""Actuals, forecasts and the historical record, kept as revisions that are only ever added to."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from headworks import Record
from headworks.files import Layout, planned_values, read_records
from headworks.system import TableKind
from headworks_service.access import audit_log
from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.errors import NotFound
from headworks_service.store import queries
from headworks_service.store.compression import pack
from headworks_service.store.paging import Page, Paging, page_of
from headworks_service.store.tables import RevisionRow, SystemRow
from headworks_service.usecases import replanning


class Revision(BaseModel, from_attributes=True):
    number: int
    file: str
    note: str
    months: list[str] = Field(description="The months of the records that it brought.")
    replaced_months: list[str] = Field(description="The months whose earlier records it withdrew.")
    warnings: list[str]
    created_by: str
    created_at: datetime


class Receipt(BaseModel):
    job: int | None = Field(description="The replan. Null after a dry run.")
    revision: int = Field(description="The revision now in force.")
    changed: bool = Field(description="Whether the records in force changed, or in a dry run would.")
    added: int
    corrected: int
    withdrawn: int
    months: list[str]
    warnings: list[str]
    notes: list[str] = Field(default=[], description="How the file was read.")
    records: list[Record] | None = Field(default=None, description="In a dry run, the file as it was read.")
    coverage: dict[str, dict[str, float]] = Field(
        default={},
        description=(
            "By month and id, the share of the month that readings cover, "
            "where a value was made from several."
        ),
    )
    planned: dict[str, dict[str, float]] = Field(
        default={},
        description=(
            "In a dry run of actuals, the approved or else the newest plan's volumes, by month and id."
        ),
    )


@dataclass(frozen=True)
class Change:
    records: list[Record]
    replaced_months: list[str]
    file: str = ""
    note: str = ""
    warnings: Sequence[str] = ()


def upload(
    service: Service,
    actor: Actor,
    system_id: int,
    kind: TableKind,
    data: bytes,
    name: str,
    *,
    layout: Layout | None = None,
    replace_months: bool = False,
    dry_run: bool = False,
    note: str = "",
) -> Receipt:
    actor.require(Role.planner, system_id)
    with service.store.read() as session:
        row = queries.system_row(session, system_id)
        system = queries.system_at(session, row.id, row.version)
        latest = queries.latest_job(session, row.id, "plan")
        # The approved plan is the better baseline: a draft may have been made from the same mistake.
        baseline = queries.approved_plan_id(session, row.id) or (latest.id if latest else None)
        plan = queries.plan_result(session, baseline) if baseline else None
    read = read_records(data, name, system, kind, layout=layout, plan=plan)
    change = Change(read.records, _months(read.records) if replace_months else [], name, note, read.warnings)
    receipt = revise(service, actor, system_id, kind, change, dry_run=dry_run)
    receipt.notes, receipt.coverage = read.notes, read.coverage
    if dry_run and plan and kind == "actuals" and plan.volume_unit == system.volume_unit:
        planned = planned_values(plan)
        for record in (record for record in read.records if (record.id, record.month, "volume") in planned):
            receipt.planned.setdefault(record.month, {})[record.id] = planned[
                record.id, record.month, "volume"
            ]
    return receipt


def withdraw(
    service: Service, actor: Actor, system_id: int, kind: TableKind, months: list[str] | None, note: str = ""
) -> Receipt:
    """Take whole months out of force, or all. The revisions that brought them stay on record."""
    if months is None:
        months = _months(records_in_force(service, system_id, kind))
    return revise(service, actor, system_id, kind, Change([], sorted(set(months)), note=note))


def revise(
    service: Service, actor: Actor, system_id: int, kind: TableKind, change: Change, *, dry_run: bool = False
) -> Receipt:
    actor.require(Role.planner, system_id)
    with service.store.read() if dry_run else service.store.write() as session:
        row = queries.system_row(session, system_id)
        receipt = _preview(session, row, kind, change)
        if dry_run:
            receipt.records = change.records
        else:
            records = pack([record.model_dump(exclude_none=True) for record in change.records])
            store_and_replan(service, session, actor, row, kind, change, receipt, records)
        return receipt


def store_and_replan(
    service: Service,
    session: Session,
    actor: Actor,
    row: SystemRow,
    kind: TableKind,
    change: Change,
    receipt: Receipt,
    records: bytes,
) -> None:
    """Completes the receipt. A change that changes nothing makes no revision."""
    if not receipt.changed:
        cause = f"{kind.capitalize()} sent again by {actor.name}"
        receipt.job = replanning.replan_unless_planned(service, session, row, actor.name, cause)
        return
    receipt.revision += 1
    session.add(
        RevisionRow(
            system_id=row.id,
            kind=kind,
            number=receipt.revision,
            file=change.file,
            note=change.note,
            warnings=list(change.warnings),
            months=_months(change.records),
            replaced_months=change.replaced_months,
            records=records,
            created_by=actor.name,
        )
    )
    setattr(row, f"{kind}_revision", receipt.revision)
    counts = f"{receipt.added:,} added, {receipt.corrected:,} corrected, {receipt.withdrawn:,} withdrawn"
    detail = f"Stored {kind} revision {receipt.revision} ({counts})"
    audit_log.record(session, actor, f"{kind}.revise", audit_log.noted(detail, change.note), row.id)
    cause = audit_log.noted(f"{kind.capitalize()} revision {receipt.revision} by {actor.name}", change.note)
    receipt.job = replanning.replan(service, session, row, actor.name, cause)


def list_revisions(service: Service, system_id: int, kind: TableKind, paging: Paging) -> Page[Revision]:
    with service.store.read() as session:
        query = select(RevisionRow).filter_by(system_id=queries.system_row(session, system_id).id, kind=kind)
        return page_of(session, query, RevisionRow.number, paging, Revision.model_validate)


def records_in_force(
    service: Service, system_id: int, kind: TableKind, revision: int | None = None
) -> list[Record]:
    """As they stand now, or as they stood once `revision` had been made."""
    with service.store.read() as session:
        newest = queries.revision_in(queries.system_row(session, system_id), kind)
        if revision is not None and revision > newest:
            raise NotFound(f"System {system_id} has no {kind} revision {revision}.")
        return queries.records_at(session, system_id, kind, newest if revision is None else revision)


def _preview(session: Session, row: SystemRow, kind: TableKind, change: Change) -> Receipt:
    revision = queries.revision_in(row, kind)
    in_force = queries.records_at(session, row.id, kind, revision)
    proposed = queries.revised(in_force, change.replaced_months, change.records)
    system = queries.system_at(session, row.id, row.version)
    queries.check_fit(system, proposed, kind, change.file or f"the {kind} that would remain")
    if kind == "record" and change.records:
        queries.scenarios_hedged_over(session, row, record=proposed)
    before, after = ({(r.month, r.id): r.model_dump() for r in some} for some in (in_force, proposed))
    return Receipt(**compared(before, after, revision, change))


def compared(before: dict[Any, Any], after: dict[Any, Any], revision: int, change: Change) -> dict[str, Any]:
    """The fields of a receipt."""
    added, withdrawn = len(after.keys() - before.keys()), len(before.keys() - after.keys())
    corrected = sum(before[key] != after[key] for key in before.keys() & after.keys())
    return {
        "job": None,
        "revision": revision,
        "changed": bool(added or corrected or withdrawn),
        "added": added,
        "corrected": corrected,
        "withdrawn": withdrawn,
        "warnings": list(change.warnings),
        "months": _months(change.records) or change.replaced_months,
    }


def _months(records: list[Record]) -> list[str]:
    return sorted({record.month for record in records})
