"""The Celery application. Run it with the prefork pool: solves in threads of one process can hang."""

from headworks_service.broker import RUN_JOB, celery_app
from headworks_service.context import Service
from headworks_service.settings import read_settings
from headworks_worker.running import run_job

service = Service(read_settings())
app = celery_app(service.settings)


def _run_job(job_id: int) -> None:
    run_job(service, job_id)


app.task(name=RUN_JOB)(_run_job)
