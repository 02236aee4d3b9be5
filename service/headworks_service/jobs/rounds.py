"""A job in rounds. Each time that it is claimed, it adds the next round's parts or gives its result."""

from typing import Any

from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Session

from headworks.planning import Part
from headworks_service.context import Service
from headworks_service.jobs.dispatch import dispatch
from headworks_service.jobs.kinds import read_request
from headworks_service.jobs.lifecycle import Claim, follow_parts, still_held
from headworks_service.jobs.queue import add_parts
from headworks_service.store.compression import unpack_text
from headworks_service.store.tables import JobRow, ResultRow


class PartResult(BaseModel):
    outcome: dict[str, Any]


def parts_done(session: Session, job: JobRow) -> list[Part]:
    query = select(JobRow.task, ResultRow.body).join(ResultRow).where(JobRow.parent_id == job.id)
    return [
        Part(task=task, outcome=PartResult.model_validate_json(unpack_text(body)).outcome)
        for task, body in session.execute(query.order_by(JobRow.id))
    ]


def start_round(service: Service, held: Claim, tasks: list[dict[str, Any]], expected_parts: int) -> None:
    with service.store.write() as session:
        if job := still_held(session, held):
            parts = add_parts(session, job, [read_request(job.request)] * len(tasks))
            for part, task in zip(parts, tasks, strict=True):
                part.task = task
            job.parts_expected, job.lease_until = expected_parts, None
            follow_parts(session, job)
            dispatch(service, session, {part.id: part.kind for part in parts})
