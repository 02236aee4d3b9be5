"""The commands that run the service."""

import logging
import os
import socket
import sys
from importlib import import_module
from typing import Annotated, Literal

import typer

from headworks_service.broker.queues import Queue
from headworks_service.cli.report import report
from headworks_service.cli.store import Data, settings_for
from headworks_service.cli.submit import submit
from headworks_service.errors import Unavailable

_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

Port = Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")]
Solvers = Annotated[
    int | None,
    typer.Option(
        metavar="N", min=1, show_default="2 to 4, by the cores", help="Jobs of each queue that run at once."
    ),
]


def register(app: typer.Typer) -> None:
    for command in (up, submit, report, migrate, serve, worker, sweeper, health):
        app.command()(command)


def up(
    demo: Annotated[bool, typer.Option("--demo", help="Load and plan the examples.")] = False,
    port: Port = 8050,
    data: Data = None,
    workers: Solvers = None,
) -> None:
    """Run the dashboard, the API and the workers on this machine, until Ctrl-C."""
    _refuse_windows("up")
    from headworks_service.launcher import stack
    from headworks_service.settings import read_settings

    stack.run(read_settings(data), port=port, workers=workers or _by_the_cores(), demo=demo)


def migrate(data: Data = None) -> None:
    """Create the store's tables, or bring them up to this release."""
    from headworks_service.store.database import Store
    from headworks_service.store.migrate import migrate

    store = Store(settings_for(data))
    migrate(store)
    print(f"The store at {store.place} is up to date.")


def serve(
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="0.0.0.0 is every address.")] = "127.0.0.1",
    port: Port = 8050,
    processes: Annotated[int, typer.Option(metavar="N", min=1, help="Processes that answer requests.")] = 2,
    data: Data = None,
    # `up` keeps the socket, so that requests wait for a restart instead of being refused.
    inherited_socket: Annotated[int | None, typer.Option(hidden=True)] = None,
) -> None:
    """Run the API and the dashboard."""
    _refuse_windows("serve")
    _keep_blas_to_one_thread()
    from headworks_service.api.listening import listen
    from headworks_service.context import checked_service, start_logging

    service = checked_service(settings_for(data))
    from headworks_service.api import web

    listener = listen(host, port) if inherited_socket is None else socket.socket(fileno=inherited_socket)
    start_logging(service, "web")
    web.serve(service, listener, processes)


def worker(
    queue: Annotated[
        Queue | None,
        typer.Option(show_default="both", help="Plans are short; designs, studies and domains are long."),
    ] = None,
    processes: Solvers = None,
    data: Data = None,
) -> None:
    """Run jobs. Start as many as you like, on any machines that reach the store and the broker."""
    _refuse_windows("worker")
    _keep_blas_to_one_thread()
    from headworks_service.context import checked_service

    service = checked_service(settings_for(data))
    # By name, because the worker is built on this package and not the other way.
    supervisor = import_module("headworks_worker.supervisor")
    supervisor.run(service, [queue] if queue else list(Queue), processes or _by_the_cores())


def sweeper(data: Data = None) -> None:
    """Start replans and schedules, and take jobs back from lost workers. A service needs one."""
    _keep_blas_to_one_thread()
    from headworks_service.context import checked_service, start_logging

    service = checked_service(settings_for(data))
    from headworks_service import sweeper

    start_logging(service, "sweeper")
    sweeper.run(service)


def health(
    process: Annotated[
        Literal["worker", "sweeper"] | None,
        typer.Argument(help="Check only that this machine's worker or sweeper is alive."),
    ] = None,
    data: Data = None,
) -> None:
    """Check that work can be stored, queued and run. Exits with 1 if not."""
    from headworks_service.context import service_on_existing_store
    from headworks_service.jobs import workers

    service = service_on_existing_store(settings_for(data))
    if process is None:
        # Only here, because it loads the solver, and containers run the other checks every minute.
        from headworks_service.health import health

        logging.disable()  # Each cause is printed below.
        faults = health(service).faults
        if not service.settings.broker_url:  # `up` alone knows its own.
            print("The broker is not checked, because HEADWORKS_BROKER_URL is not set.")
            faults = [fault for fault in faults if fault.check != "broker"]
        if faults:
            raise Unavailable("\n".join(f"{fault.check}: {fault.effect} {fault.cause}" for fault in faults))
    else:
        with service.store.read() as session:
            hosts = [worker.name.rpartition("-")[0] for worker in workers.alive(session)]
        if (host := service.settings.worker_name) not in (
            hosts if process == "worker" else workers.sweepers(service)
        ):
            raise Unavailable(f"No {process} of {host} has been heard from within a lease.")
    print("ok")


def _refuse_windows(command: str) -> None:
    if sys.platform == "win32":
        raise Unavailable(
            f"`headworks {command}` needs Linux or macOS. On Windows, run it in WSL or Docker. "
            "The commands that work from files, and `submit`, run here."
        )


def _by_the_cores() -> int:
    return max(2, min(4, os.cpu_count() or 1))


def _keep_blas_to_one_thread() -> None:
    """Before NumPy loads. Our processes already fill the cores, and threads do not survive a fork."""
    os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))
