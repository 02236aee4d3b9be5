import pytest

from headworks_service.notifications import sending
from testkit.stacks import receivers


@pytest.fixture
def it(service, client_as):
    service.settings.webhook_hosts = "hooks.example.org, 127.0.0.1"
    return client_as("admin", "it")


@pytest.fixture
def listener():
    with receivers.listener() as running:
        yield running


@pytest.fixture
def deliver(service):
    def everything_due():
        for channel in sending.due_channels(service):
            while sending.send_next(service, channel):
                pass

    return everything_due
