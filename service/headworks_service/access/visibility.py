"""Hiding other systems from someone who has a role on only some.

It is a filter on every query that their request makes, so a page or a route added later cannot forget it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sqlalchemy import and_, event
from sqlalchemy.orm import ORMExecuteState, Session, with_loader_criteria

from headworks_service.access.roles import Actor, Role
from headworks_service.store.tables import JobRow, Row, SystemRow

_asking: ContextVar[Actor | None] = ContextVar("asking", default=None)


@contextmanager
def seen_by(actor: Actor | None) -> Iterator[None]:
    """With None, everything is seen: for counts of the whole service."""
    marker = _asking.set(actor)
    try:
        yield
    finally:
        _asking.reset(marker)


@event.listens_for(Session, "do_orm_execute")
def _hide_other_systems(state: ORMExecuteState) -> None:
    actor = _asking.get()
    if actor is None or actor.role != Role.none or not state.is_select or state.is_column_load:
        return
    seen = list(actor.systems)
    tables = (mapper.class_ for mapper in Row.registry.mappers if "system_id" in mapper.columns)
    criteria = {table: table.system_id.in_(seen) for table in tables} | {SystemRow: SystemRow.id.in_(seen)}
    # A job with no system, such as a design, may hold a copy of any.
    criteria[JobRow] |= and_(JobRow.system_id.is_(None), JobRow.created_by == actor.name)
    state.statement = state.statement.options(*(with_loader_criteria(*pair) for pair in criteria.items()))
