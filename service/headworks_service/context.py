"""What every use case works with."""

from headworks_service.broker import Broker
from headworks_service.settings import Settings
from headworks_service.store.database import Store


class Service:
    """Connects to nothing until it is used, so it can be made before a fork."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = Store(settings)
        self.broker = Broker(settings)
