"""The API and the worker's code, called with no server and no broker."""

import re

from sqlalchemy import select

from headworks_service.jobs.dispatch import ready_to_claim
from headworks_service.store.tables import JobRow
from headworks_worker.running import run_job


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


def routes(app):
    for rule in app.url_map.iter_rules():
        path = re.sub("<[^>]+>", "1", re.sub('<any."([^"]+)"[^>]+>', r"\1", rule.rule))
        for method in rule.methods:
            assert app.url_map.bind("localhost").match(path, method)
            yield method, path
