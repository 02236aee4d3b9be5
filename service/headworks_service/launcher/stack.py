"""Start everything, say where it is, and keep it running until asked to stop."""

import fcntl
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from headworks_service.access import sessions
from headworks_service.access.roles import operator
from headworks_service.api.listening import listen
from headworks_service.broker.address import broker_address
from headworks_service.context import Service
from headworks_service.errors import Unavailable
from headworks_service.jobs.load import load
from headworks_service.jobs.workers import sweepers
from headworks_service.launcher import children
from headworks_service.launcher.children import LOOPBACK
from headworks_service.launcher.demo import load_demo
from headworks_service.launcher.stuck_writers import watching_write_lock
from headworks_service.launcher.supervisor import Stop, Supervisor
from headworks_service.settings import Settings
from headworks_service.store.migrate import migrate


def run(settings: Settings, *, port: int, workers: int, demo: bool) -> None:
    with _sole_use_of(settings.data), listen(LOOPBACK, port) as listener:
        port = listener.getsockname()[1]
        worker = children.worker(workers)
        processes = [worker, children.sweeper(), children.web(listener)]
        if not settings.broker_url:
            broker, settings.broker_url = children.embedded_broker(settings.data)
            settings.broker_password_file = None
            processes.insert(0, broker)
        broker_address(settings)
        service = Service(settings)
        migrate(service.store)
        _say(f"Starting Headworks. Its data and logs are in {settings.data.resolve()}.")
        with (
            suppress(Stop),
            watching_write_lock(service, processes, worker) as inspect,
            Supervisor(settings.environment(), settings.data.resolve() / "logs", inspect) as supervisor,
        ):
            for process in processes:
                supervisor.start(process)
            supervisor.wait_until(
                lambda: _answers(port) and bool(load(service).workers and sweepers(service)), restarting=False
            )
            if demo:
                load_demo(service, supervisor.wait_until, _say)
            _announce(service, f"http://{LOOPBACK}:{port}")
            supervisor.wait_until(lambda: False)
        service.store.engine.dispose()
    _say("Headworks has stopped.")


def _announce(service: Service, address: str) -> None:
    link = sessions.create_link(service, operator())
    _say(
        f"\nHeadworks is running at {address}\n"
        f"  Sign in (works once)  {address}/sign-in?link={link}\n"
        f"  API reference         {address}/docs\n"
        "Press Ctrl-C to stop."
    )


@contextmanager
def _sole_use_of(data: Path) -> Iterator[None]:
    data.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (data / "up.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Unavailable(
                f"Headworks is already running on {data.resolve()}. Stop it, or give this one another --data."
            ) from None
        yield


def _answers(port: int) -> bool:
    try:
        with closing(HTTPConnection(LOOPBACK, port, timeout=1)) as connection:
            connection.request("GET", "/healthz")
            return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False


def _say(text: str) -> None:
    # The terminal may be gone by the time everything has stopped.
    with suppress(OSError):
        print(text, flush=True)
