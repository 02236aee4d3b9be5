"""Running one job."""

import logging
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

from sqlalchemy import select
from sqlalchemy.exc import OperationalError

from headworks import Cancelled, Control, InputError, SolverError
from headworks.planning import Staged
from headworks_service import logs
from headworks_service.context import Service
from headworks_service.jobs import lifecycle, rounds
from headworks_service.jobs.failures import Failure
from headworks_service.jobs.inputs import read_inputs
from headworks_service.jobs.kinds import KINDS, read_request
from headworks_service.store import queries
from headworks_service.store.compression import unpack_text
from headworks_service.store.tables import JobRow, ResultRow
from headworks_worker.heartbeat import heartbeat
from headworks_worker.retrying import retry_on_outage
from headworks_worker.watchdog import out_of_time, watchdog

Computation = Callable[[Control], Callable[[], None]]  # It returns the step that stores what it found.

log = logging.getLogger(__name__)


def run_job(service: Service, job_id: int, *, may_end_process: bool = False) -> None:
    with logs.about_job(job_id):
        if claim := retry_on_outage(lambda: lifecycle.claim(service, job_id)):
            run_claimed(service, claim, may_end_process=may_end_process)


def run_claimed(service: Service, claim: lifecycle.Claim, *, may_end_process: bool = False) -> None:
    with heartbeat(service, claim) as control:
        try:
            compute = retry_on_outage(lambda: _read(service, claim))
            with watchdog(service, claim, control) if may_end_process else nullcontext():
                store = compute(control)
            retry_on_outage(store)
        except Cancelled:
            log.info("Stopped: the job was cancelled or given to another worker.")
        except OperationalError:
            # The store is unavailable but the job has not failed: its lease expires and it is retried.
            raise
        except Exception as error:
            failure = _failure(service, control, error)
            retry_on_outage(lambda: lifecycle.fail(service, claim, failure))


def _read(service: Service, claim: lifecycle.Claim) -> Computation:
    succeed = partial(lifecycle.succeed, service, claim)
    with service.store.read() as session:
        job = queries.job_row(session, claim.job_id)
        kind, task = KINDS[job.kind], job.task
        if job.parts and (fan_out := kind.fan_out):
            parts = select(ResultRow.body).join(JobRow).where(JobRow.parent_id == job.id).order_by(JobRow.id)
            bodies = session.scalars(parts).all()
            return lambda _: partial(
                succeed, fan_out.combine([kind.read_result(unpack_text(b)) for b in bodies])
            )
        request = read_request(job.request)
        inputs = read_inputs(session, job) if job.system_id else None
        done = rounds.parts_done(session, job) if job.parts else []

    def compute(control: Control) -> Callable[[], None]:
        work = kind.run(request, inputs, control)
        if not isinstance(work, Staged):
            return partial(succeed, work, inputs.basis if inputs and kind.keeps_basis else None)
        if task is not None:
            return partial(succeed, rounds.PartResult(outcome=work.outcome(task, control)))
        if tasks := work.next_tasks(done):
            return partial(rounds.start_round, service, claim, tasks, work.expected_parts())
        return partial(succeed, work.result(done))

    return compute


def _failure(service: Service, control: Control, error: Exception) -> Failure:
    if isinstance(error, InputError):
        return Failure.of_input(error)
    if isinstance(error, SolverError):
        timed_out = control.seconds_left <= 0
        return out_of_time(service.settings) if timed_out else Failure(code="no_answer", message=str(error))
    if isinstance(error, MemoryError):
        return Failure(
            code="out_of_memory", message="The worker's machine has too little memory for the job."
        )
    log.error("The job had an internal error.", exc_info=error)
    message = f"Headworks had an internal error ({type(error).__name__}). See the worker's log."
    return Failure(code="internal", message=message)
