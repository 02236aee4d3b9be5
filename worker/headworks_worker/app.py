"""The Celery consumer of one queue. Its pool is prefork: solves in threads of one process can hang."""

import multiprocessing
import os
import signal
import warnings
from functools import cache
from importlib import import_module
from typing import Any

import billiard  # type: ignore[import-untyped]
from celery import platforms, shared_task, signals
from celery.exceptions import SecurityWarning

import headworks
from headworks_service.broker.connection import RUN_JOB, celery_app
from headworks_service.broker.queues import Queue
from headworks_service.context import Service, start_logging
from headworks_service.settings import Settings, read_settings
from headworks_worker.running import run_job

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
# A process that has grown past this is replaced after its job, to give the memory back.
_RECYCLED_MB = 1024


def warm_up() -> None:
    """Imports only. A solve before a fork can hang the child's."""
    for name in dir(headworks):
        getattr(headworks, name)
    for module in ("scipy.optimize", "scipy.sparse.csgraph", "celery.apps.worker"):
        import_module(module)


def consume(settings: Settings, queue: Queue, processes: int) -> None:
    """The whole life of a consumer process."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    _die_with_the_supervisor()
    # Where the pool cannot fork, its processes have nothing else to go by.
    os.environ.update(settings.environment())
    _prepare()
    # Its advice is to pass an option that `headworks worker` does not have.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    app = celery_app(settings)
    app.conf.update(
        imports=[__name__],
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        # A broker that is full, or for a moment a replica, would otherwise end the consumer.
        broker_channel_error_retry=True,
        worker_enable_prefetch_count_reduction=False,
        broker_transport_options=app.conf.broker_transport_options | {"socket_keepalive": True},
        # Messages are acknowledged early, and only by a free process: leases do the redelivery.
        task_acks_late=False,
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_remote_control=False,
        worker_redirect_stdouts=False,
        # A dead process's place stays taken while Celery waits for its last result, and there are none.
        worker_lost_wait=0.1,
        worker_proc_alive_timeout=60,
        worker_max_memory_per_child=1024 * min(_RECYCLED_MB, settings.job_memory_mb),
        # For a process so stuck that not even its watchdog runs.
        task_time_limit=settings.job_time_limit + 60,
    )
    app.Worker(
        hostname=f"{queue}@{settings.worker_name}",
        queues=[queue.key],
        pool_cls="prefork",
        concurrency=processes,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


@shared_task(name=RUN_JOB)  # type: ignore[untyped-decorator]
def _run_job(job_id: int) -> None:
    run_job(_prepare(), job_id, may_end_process=True)


@signals.setup_logging.connect  # type: ignore[untyped-decorator]
def _keep_our_logging(**_: Any) -> None:
    """With any receiver here, Celery leaves logging alone. The pool's own logger must be led into ours."""
    billiard.get_logger().propagate = True


@signals.worker_process_init.connect  # type: ignore[untyped-decorator]
def _prepare_solver_process(**_: Any) -> None:
    _prepare()


@signals.worker_ready.connect  # type: ignore[untyped-decorator]
@signals.worker_process_init.connect  # type: ignore[untyped-decorator]
def _leave_hang_ups_to_the_supervisor(**_: Any) -> None:
    """Celery would answer one by running the command line again, even under `nohup`."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)


@cache
def _prepare() -> Service:
    service = Service(read_settings())
    service.store.write_lock_timeout = service.settings.lease_seconds
    start_logging(service, "worker")
    warm_up()
    return service


def _die_with_the_supervisor() -> None:
    platforms.set_pdeathsig("SIGKILL")
    supervisor = multiprocessing.parent_process()
    if supervisor and supervisor.pid != os.getppid():
        os._exit(1)
