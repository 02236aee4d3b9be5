"""What every use case works with."""

from urllib.parse import unquote, urlsplit

from headworks_service import logs
from headworks_service.broker.address import broker_address
from headworks_service.broker.connection import Broker, check_sign_in
from headworks_service.errors import Unavailable
from headworks_service.settings import Settings
from headworks_service.store.database import Store
from headworks_service.store.engines import sqlite_file


class Service:
    """Connects to nothing until it is used, so it can be made before a fork."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = Store(settings)
        self.broker = Broker(settings)


def has_store(settings: Settings) -> bool:
    return settings.database_url is not None or sqlite_file(settings).exists()


def service_on_existing_store(settings: Settings) -> Service:
    if not has_store(settings):
        raise Unavailable(
            f"There is no store in {settings.data.resolve()}. "
            "Give --data, set HEADWORKS_DATABASE_URL, or make one there with `headworks migrate`."
        )
    return Service(settings)


def service_on_current_store(settings: Settings) -> Service:
    from headworks_service.store.migrate import require_current

    service = service_on_existing_store(settings)
    require_current(service.store)
    return service


def checked_service(settings: Settings) -> Service:
    """For a process that stays up, which should refuse to start rather than fail at every step.

    A broker that is merely unavailable is no reason to refuse: jobs wait for it in the store.
    """
    service = service_on_current_store(settings)
    # A connection must not be carried across a fork.
    service.store.engine.dispose()
    check_sign_in(settings)
    return service


def start_logging(service: Service, process: str) -> None:
    settings = service.settings
    of_mail = unquote(urlsplit(settings.smtp_url or "").password or "")
    secrets = [of_mail, service.store.engine.url.password or "", settings.oidc_client_secret or ""]
    logs.start(process, [*broker_address(settings).secrets, *secrets])
