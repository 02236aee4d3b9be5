"""What is behind a plan's prices. A viewer may ask too, since it changes nothing and is worked out once."""

from typing import Any

from sqlalchemy import func, select

from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.errors import TooMany
from headworks_service.jobs import history, queue
from headworks_service.jobs.kinds import JobRequest, read_request
from headworks_service.store.tables import UNFINISHED, JobRow, State
from headworks_service.usecases.plans import Plan

_MAX_WAITING = 3  # for each person, in each queue


def price(plan: Plan, demand: str, month: str) -> JobRequest:
    return _request(plan, "explanation", study="price", node=demand, month=month)


def curve(plan: Plan, demand: str, month: str) -> JobRequest:
    """It can take minutes, so it must not go in the replans' queue."""
    return _request(plan, "study", study="curve", demand=demand, month=month)


def bottlenecks(plan: Plan) -> JobRequest:
    return _request(plan, "study", study="bottlenecks")


def ask(service: Service, actor: Actor, request: JobRequest, *, again: bool = False) -> None:
    """Unless it has been asked before. With `again`, also if that came to nothing."""

    def is_asked() -> bool:
        job = history.find_study(service, request)
        return job is not None and not (again and job.state in (State.failed, State.cancelled))

    if is_asked():
        return
    waiting = select(func.count()).where(
        JobRow.same_inputs_as.is_not(None), JobRow.state.in_(UNFINISHED), JobRow.created_by == actor.name
    )
    with service.store.batch(), service.store.write() as session:
        if session.scalars(waiting.where(JobRow.kind == request.kind)).one() >= _MAX_WAITING:
            raise TooMany("Your earlier questions are still being worked out. Ask again in a moment.")
        if not is_asked():
            queue.submit(service, actor, request, role=Role.viewer)


def _request(plan: Plan, kind: str, **study: Any) -> JobRequest:
    """On the plan's own data, so that the answer is about the numbers on the page."""
    return read_request({"kind": kind, "system": plan.system, "same_inputs_as": plan.id, "request": study})
