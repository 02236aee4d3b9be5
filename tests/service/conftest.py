"""The real API, store and worker code in one process. The broker is down, so a test says when jobs run."""

import pytest

from headworks_service.access import tokens
from headworks_service.access.roles import Role
from headworks_service.api.app import create_app
from testkit.stacks.in_process import Client, run_ready_jobs
from testkit.stacks.village import village


@pytest.fixture
def client_as(service, admin):
    app = create_app(service)

    def client(role, name=None):
        return Client(app, tokens.create_token(service, admin, name or f"a {role}", Role(role)))

    return client


@pytest.fixture
def api(client_as):
    return client_as("planner", "operations")


@pytest.fixture
def system(api):
    return api.post("/systems", json=village())["id"]


@pytest.fixture
def work(service):
    return lambda: run_ready_jobs(service)
