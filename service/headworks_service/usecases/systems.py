"""Systems and their versions. A version never changes; an edit is a new one."""

from collections.abc import Callable
from datetime import datetime

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from headworks import InputError, System
from headworks.common import ErrorDetail
from headworks.files import system_from_document
from headworks.system import check_scenarios
from headworks_service.access import audit_log
from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.editing import differences, documents
from headworks_service.editing.documents import Document
from headworks_service.errors import StateConflict
from headworks_service.store import queries
from headworks_service.store.compression import pack, unpack
from headworks_service.store.paging import Page, Paging, page_of
from headworks_service.store.queries import StoredSystem
from headworks_service.store.tables import SystemRow, VersionRow
from headworks_service.usecases import replanning


class Version(BaseModel, from_attributes=True):
    number: int
    note: str
    created_by: str
    created_at: datetime


class VersionReceipt(BaseModel):
    version: int
    changed: bool = Field(description="False if the system was already exactly this.")
    job: int = Field(description="The replan.")


def create_system(
    service: Service, actor: Actor, system: System, *, note: str = "", example: str | None = None
) -> StoredSystem:
    actor.require(Role.planner)
    document = pack(system.to_document())
    with service.store.write() as session:
        row = SystemRow(name=system.name, version=1, created_by=actor.name, example=example)
        session.add(row)
        session.flush()
        session.add(
            VersionRow(system_id=row.id, number=1, document=document, note=note, created_by=actor.name)
        )
        audit_log.record(session, actor, "system.create", audit_log.noted(f"Added {row.name}", note), row.id)
        return StoredSystem.model_validate(row)


def add_version(
    service: Service,
    actor: Actor,
    system_id: int,
    system: System,
    note: str = "",
    *,
    based_on: int | None = None,
) -> VersionReceipt:
    """With `based_on`, it is refused if another version has been stored since that one."""
    actor.require(Role.planner, system_id)
    document = pack(system.to_document())
    with service.store.write() as session:
        row = queries.system_row(session, system_id)
        if queries.document_at(session, row.id, row.version) == unpack(document):
            cause = f"System version {row.version}, sent again by {actor.name}"
            job = replanning.replan_unless_planned(service, session, row, actor.name, cause)
            return VersionReceipt(version=row.version, changed=False, job=job)
        if based_on not in (None, row.version):
            newer = session.get_one(VersionRow, (row.id, row.version))
            raise StateConflict(
                f"This was made from version {based_on}, and {newer.created_by} has since stored version "
                f"{row.version}. Storing it would undo that."
            )
        _check_records_still_fit(session, row, system)
        row.name, row.version = system.name, row.version + 1
        session.add(
            VersionRow(
                system_id=row.id, number=row.version, document=document, note=note, created_by=actor.name
            )
        )
        audit_log.record(
            session, actor, "system.version", audit_log.noted(f"Stored version {row.version}", note), row.id
        )
        job = replanning.replan(
            service, session, row, actor.name, f"System version {row.version} by {actor.name}"
        )
        return VersionReceipt(version=row.version, changed=True, job=job)


def change_system(
    service: Service, actor: Actor, system_id: int, edit: Callable[[Document], str]
) -> VersionReceipt:
    """One edit of the newest version. What it says that it did is the new version's note."""
    actor.require(Role.planner, system_id)
    with service.store.read() as session:
        version = queries.system_row(session, system_id).version
        document = queries.document_at(session, system_id, version)
    note = edit(document)
    return add_version(service, actor, system_id, system_from_document(document, ""), note, based_on=version)


def changes_between(service: Service, system_id: int, first: int, last: int, asset: str = "") -> list[str]:
    """From one version to another, in words: all of them, or those to one asset."""
    with service.store.read() as session:
        before, after = (queries.document_at(session, system_id, number) for number in (first, last))
    found = [change for change in differences.changes(before, after) if asset in ("", change.id)]
    return differences.in_words(found, documents.horizon(after))


def get_system(service: Service, system_id: int) -> StoredSystem:
    with service.store.read() as session:
        return StoredSystem.model_validate(queries.system_row(session, system_id))


def list_systems(service: Service, paging: Paging) -> Page[StoredSystem]:
    with service.store.read() as session:
        return page_of(session, select(SystemRow), SystemRow.id, paging, StoredSystem.model_validate)


def list_versions(service: Service, system_id: int, paging: Paging) -> Page[Version]:
    with service.store.read() as session:
        query = select(VersionRow).filter_by(system_id=queries.system_row(session, system_id).id)
        return page_of(session, query, VersionRow.number, paging, Version.model_validate)


def read_version(service: Service, system_id: int, number: int | None = None) -> System:
    """The newest version, unless `number` names another."""
    with service.store.read() as session:
        row = queries.system_row(session, system_id)
        return queries.system_at(session, row.id, number or row.version)


def _check_records_still_fit(session: Session, row: SystemRow, system: System) -> None:
    errors: list[ErrorDetail] = []
    for kind in queries.RECORD_KINDS:
        records = queries.records_at(session, row.id, kind, queries.revision_in(row, kind))
        try:
            queries.check_fit(system, records, kind, f"the stored {kind}")
        except InputError as error:
            errors += error.problems
    try:
        for file, scenarios in queries.scenario_files_at(session, row.id, row.scenarios_revision):
            check_scenarios(system, scenarios, f"the stored scenarios of {file}")
        if not errors:
            queries.scenarios_hedged_over(session, row, system)
    except InputError as error:
        errors += error.problems
    if errors:
        way_out = (
            "does not fit the records already stored. Withdraw those records, or post it as a new system."
        )
        raise InputError([ErrorDetail("the new version", "", way_out), *errors])
