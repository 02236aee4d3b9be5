"""The real API, store and worker code in one process. The broker is down, so a test says when jobs run."""

import pytest
from sqlalchemy import select

from headworks_service.access import tokens
from headworks_service.access.roles import Actor, Role
from headworks_service.api.app import create_app
from headworks_service.context import Service
from headworks_service.jobs.waking import ready_to_claim
from headworks_service.settings import Settings
from headworks_service.store.migrate import migrate
from headworks_service.store.tables import JobRow
from headworks_worker.running import run_job
from testkit.stacks.village import village


class Client:
    def __init__(self, app, token):
        self.app, self.token = app, token

    def send(self, method, path, *, headers=None, **options):
        headers = {"Authorization": f"Bearer {self.token}"} | (headers or {})
        return self.app.test_client().open(f"/api/v1{path}", method=method, headers=headers, **options)

    def get(self, path, **query):
        return self._json(self.send("GET", path, query_string=query))

    def post(self, path, **options):
        return self._json(self.send("POST", path, **options))

    def upload(self, path, text, **query):
        return self.post(path, data=text, content_type="text/csv", query_string=query)

    def submit(self, kind, system, **request):
        return self.post("/jobs", json={"kind": kind, "system": system, **request})["id"]

    @staticmethod
    def _json(response):
        assert response.status_code < 300, response.text
        return response.json


@pytest.fixture(params=["sqlite", "postgresql"])
def settings(request, tmp_path):
    url = request.getfixturevalue("new_postgres_database")() if request.param == "postgresql" else None
    nobody_home = f"redis+socket://{tmp_path}/no-broker.sock"
    return Settings(
        data=tmp_path, database_url=url, broker_url=nobody_home, settle_seconds=0, lease_seconds=600
    )


@pytest.fixture
def service(settings):
    service = Service(settings)
    migrate(service.store)
    yield service
    service.store.engine.dispose()


@pytest.fixture
def admin():
    return Actor("the admin", Role.admin, "command line")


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


def run_ready_jobs(service):
    """Runs every job that is ready, as a worker would, and returns their ids."""
    done = []
    while True:
        with service.store.read() as session:
            job_id = session.scalar(select(JobRow.id).where(ready_to_claim()).order_by(JobRow.id))
        if job_id is None:
            return done
        run_job(service, job_id)
        done.append(job_id)


@pytest.fixture
def work(service):
    return lambda: run_ready_jobs(service)
