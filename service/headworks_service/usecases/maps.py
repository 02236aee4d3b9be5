"""The outlines that a system's network is drawn over. They are no input of a plan, and have no revisions."""

from sqlalchemy import delete

from headworks.files import read_outlines
from headworks_service.access import audit_log
from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.store import queries
from headworks_service.store.compression import pack, unpack
from headworks_service.store.tables import OutlinesRow

Lines = list[list[tuple[float, float]]]  # of longitudes and latitudes


def set_outlines(service: Service, actor: Actor, system_id: int, file: tuple[bytes, str] | None) -> None:
    """From GeoJSON, in place of any before. With no file, there are none."""
    actor.require(Role.planner, system_id)
    lines = pack(read_outlines(*file)) if file else None
    with service.store.write() as session:
        session.execute(delete(OutlinesRow).filter_by(system_id=queries.system_row(session, system_id).id))
        if lines:
            session.add(OutlinesRow(system_id=system_id, lines=lines, created_by=actor.name))
        said = f"Took the map's outlines from {file[1]}" if file else "Removed the map's outlines"
        audit_log.record(session, actor, "outlines.set", said, system_id)


def outlines(service: Service, system_id: int) -> Lines:
    with service.store.read() as session:
        row = session.get(OutlinesRow, queries.system_row(session, system_id).id)
        lines: Lines = unpack(row.lines) if row else []
        return lines
