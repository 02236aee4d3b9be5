"""Each person's draft of a system: its edits are stored as they are made, and change nothing until saved."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from sqlalchemy import Select, delete, select
from sqlalchemy.orm import Session

from headworks import System
from headworks.files import system_from_document
from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.editing import differences, documents
from headworks_service.editing.documents import Document
from headworks_service.errors import NotFound, StateConflict
from headworks_service.jobs import queue
from headworks_service.jobs.kinds import PlanJob, TrialJob
from headworks_service.store import queries
from headworks_service.store.compression import pack, unpack
from headworks_service.store.tables import EditRow
from headworks_service.usecases import systems

Edit = Callable[[Document], str]  # It changes the document, and says what it did.


@dataclass(frozen=True)
class Draft:
    """With no edit yet, it is the system's newest version. That of a new system has no `base`."""

    document: Document
    base: Document | None
    newest: Document | None
    last_edit: str | None = None
    trial_job: int | None = None

    @cached_property
    def _merged(self) -> tuple[Document, list[differences.Change]]:
        if self.base is None or self.newest is None or self.base == self.newest:
            return self.document, []
        return differences.merged(self.base, self.document, self.newest)

    def changes(self) -> list[str]:
        return _in_words(self.base or {}, self.document) if self.base else []

    def changes_by_others(self) -> list[str]:
        return _in_words(self.base, self.newest) if self.base and self.newest else []

    def conflicts(self) -> list[str]:
        return differences.in_words(self._merged[1], documents.horizon(self.document))

    def system(self) -> System:
        """With what others have saved meanwhile."""
        if conflicts := self.conflicts():
            said = "Someone has since saved a version that these changes would undo:"
            raise StateConflict("\n".join([said, *conflicts]))
        return system_from_document(self._merged[0], "the draft")


def find_draft(service: Service, actor: Actor, system_id: int | None) -> Draft | None:
    """None only for a new system that has not been started."""
    with service.store.read() as session:
        return _draft(session, actor, system_id)


def get_draft(service: Service, actor: Actor, system_id: int | None) -> Draft:
    with service.store.read() as session:
        return _existing(session, actor, system_id)


def has_edits(service: Service, actor: Actor, system_id: int | None) -> bool:
    with service.store.read() as session:
        return session.scalar(_steps(actor, system_id).limit(1)) is not None


def last_trial(service: Service, actor: Actor, system_id: int | None) -> int | None:
    """The job, whichever step it tried."""
    with service.store.read() as session:
        row = session.scalar(_steps(actor, system_id).where(EditRow.trial_job.is_not(None)).limit(1))
        return row.trial_job if row else None


def start(service: Service, actor: Actor, document: Document, description: str) -> None:
    """A new system. Undo brings back any that was being built."""
    actor.require(Role.planner)
    with service.store.write() as session:
        _add_step(session, actor, None, None, document, description)


def edit(service: Service, actor: Actor, system_id: int | None, change: Edit) -> None:
    """One that changes nothing makes no step."""
    actor.require(Role.planner, system_id)
    with service.store.write() as session:
        draft, last = _existing(session, actor, system_id), session.scalar(_steps(actor, system_id).limit(1))
        document = copy.deepcopy(draft.document)
        description = change(document)
        if document != draft.document:
            version = last.based_on if last else queries.system_row(session, system_id or 0).version
            _add_step(session, actor, system_id, version, document, description)


def take_newest(service: Service, actor: Actor, system_id: int) -> None:
    """Go on from the newest version, and give up the changes that conflict with it."""
    actor.require(Role.planner, system_id)
    with service.store.write() as session:
        draft, version = _existing(session, actor, system_id), queries.system_row(session, system_id).version
        document, _ = differences.merged(draft.base or {}, draft.document, draft.newest or {})
        _add_step(session, actor, system_id, version, document, f"going on from version {version}")


def undo(service: Service, actor: Actor, system_id: int | None) -> None:
    actor.require(Role.planner, system_id)
    with service.store.write() as session:
        if last := session.scalar(_steps(actor, system_id).limit(1)):
            session.delete(last)


def discard(service: Service, actor: Actor, system_id: int | None) -> None:
    actor.require(Role.planner, system_id)
    with service.store.write() as session:
        session.execute(delete(EditRow).filter_by(created_by=actor.name, system_id=system_id))


def try_out(service: Service, actor: Actor, system_id: int | None) -> None:
    """Plans the draft on the system's newest readings and forecasts. It never becomes the system's plan."""
    actor.require(Role.planner, system_id)
    with service.store.read() as session:
        last, draft = session.scalar(_steps(actor, system_id).limit(1)), _existing(session, actor, system_id)
    if last is None:
        raise StateConflict("Nothing has been changed, so there is nothing to try.")
    request = TrialJob(problem=draft.system(), system=system_id)
    with service.store.batch():
        job = queue.submit(service, actor, request)
        with service.store.write() as session:
            if step := session.get(EditRow, last.id):
                step.trial_job = job.id


def save(service: Service, actor: Actor, system_id: int | None, note: str) -> int:
    """As a new version or a new system, which is then planned. Returns the system."""
    actor.require(Role.planner, system_id)
    with service.store.batch():
        with service.store.write() as session:
            draft = _existing(session, actor, system_id)
        if draft.last_edit is None:
            raise StateConflict("Nothing has been changed, so there is nothing to save.")
        system = draft.system()
        discard(service, actor, system_id)
        if system_id:
            systems.add_version(service, actor, system_id, system, note)
            return system_id
        stored = systems.create_system(service, actor, system, note=note)
        queue.submit(service, actor, PlanJob(system=stored.id))
        return stored.id


def _steps(actor: Actor, system_id: int | None) -> Select[EditRow]:
    return select(EditRow).filter_by(created_by=actor.name, system_id=system_id).order_by(EditRow.id.desc())


def _draft(session: Session, actor: Actor, system_id: int | None) -> Draft | None:
    last = session.scalar(_steps(actor, system_id).limit(1))
    if system_id is None:
        return Draft(unpack(last.document), None, None, last.description, last.trial_job) if last else None
    newest = queries.document_at(
        session, system_id, version := queries.system_row(session, system_id).version
    )
    if last is None:
        return Draft(newest, newest, newest)
    base = newest if last.based_on == version else queries.document_at(session, system_id, last.based_on or 1)
    return Draft(unpack(last.document), base, newest, last.description, last.trial_job)


def _existing(session: Session, actor: Actor, system_id: int | None) -> Draft:
    if (draft := _draft(session, actor, system_id)) is None:
        raise NotFound("That new system has been saved or discarded. Reload the page.")
    return draft


def _add_step(
    session: Session, actor: Actor, system_id: int | None, version: int | None, document: Document, said: str
) -> None:
    blob = pack(document)
    session.add(
        EditRow(system_id=system_id, based_on=version, document=blob, description=said, created_by=actor.name)
    )


def _in_words(before: Document, after: Document) -> list[str]:
    return differences.in_words(differences.changes(before, after), documents.horizon(after))
