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

_MAX_WAITING = 6  # They share the replans' queue.


def behind_price(plan: Plan, demand: str, month: str) -> list[JobRequest]:
    """Its parts, and the demand's cost curve."""
    return [
        _request(plan, "explanation", study="price", node=demand, month=month),
        _request(plan, "explanation", study="curve", demand=demand, month=month),
    ]


def bottlenecks(plan: Plan) -> JobRequest:
    return _request(plan, "study", study="bottlenecks")


def ask(service: Service, actor: Actor, requests: list[JobRequest], *, again: bool = False) -> None:
    """Those that have not been asked, and with `again` those that came to nothing."""
    actor.require(Role.viewer)
    ended = (State.failed, State.cancelled) if again else ()
    if all((job := history.find_study(service, each)) and job.state not in ended for each in requests):
        return
    with service.store.batch(), service.store.write() as session:
        waiting = select(func.count()).where(JobRow.kind == "explanation", JobRow.state.in_(UNFINISHED))
        if session.scalars(waiting.where(JobRow.created_by == actor.name)).one() >= _MAX_WAITING:
            raise TooMany("Your earlier questions are still being worked out. Ask again in a moment.")
        for request in requests:
            job = history.find_study(service, request)
            if job is None or job.state in ended:
                queue.submit(service, actor, request, role=Role.viewer)


def _request(plan: Plan, kind: str, **study: Any) -> JobRequest:
    """On the plan's own data, so that the answer is about the numbers on the page."""
    return read_request({"kind": kind, "system": plan.system, "same_inputs_as": plan.id, "request": study})
