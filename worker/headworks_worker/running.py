"""Running one job."""

import logging

from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.exc import OperationalError

from headworks.control import Control
from headworks.errors import Cancelled, InputError, SolverError
from headworks_service import stored
from headworks_service.context import Service
from headworks_service.errors import Failure
from headworks_service.jobs import life
from headworks_service.jobs.inputs import read_inputs
from headworks_service.jobs.kinds import KINDS, read_request
from headworks_service.store.packing import unpack_text
from headworks_service.store.tables import JobRow, ResultRow
from headworks_worker.heartbeat import heartbeat

log = logging.getLogger(__name__)


def run_job(service: Service, job_id: int) -> None:
    if claim := life.claim(service, job_id):
        run_claimed(service, claim)


def run_claimed(service: Service, claim: life.Claim) -> None:
    with heartbeat(service, claim) as control:
        try:
            life.succeed(service, claim, *_compute(service, claim.job_id, control))
        except Cancelled:
            log.info("Job %d was cancelled or given to another worker.", claim.job_id)
        except InputError as error:
            life.fail(service, claim, Failure.of_input(error))
        except SolverError as error:
            life.fail(service, claim, Failure(code="no_answer", message=str(error)))
        except OperationalError:
            # The store is away, which is no fault of the job: its lease runs out and it is tried again.
            raise
        except Exception as error:
            log.exception("Job %d failed.", claim.job_id)
            message = f"Headworks hit a fault of its own ({type(error).__name__}). See the worker's log."
            life.fail(service, claim, Failure(code="internal", message=message))


def _compute(service: Service, job_id: int, control: Control) -> tuple[BaseModel, bytes | None]:
    with service.store.read() as session:
        job = stored.job_row(session, job_id)
        kind = KINDS[job.kind]
        if job.parts and kind.fan_out:
            parts = select(ResultRow.body).join(JobRow).where(JobRow.parent_id == job.id).order_by(JobRow.id)
            return kind.fan_out.combine(
                [kind.read_result(unpack_text(b)) for b in session.scalars(parts)]
            ), None
        request = read_request(job.request)
        inputs = read_inputs(session, job) if job.system_id else None
    result = kind.run(request, inputs, control)
    return result, inputs.basis if inputs and kind.keeps_basis else None
