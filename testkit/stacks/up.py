"""`headworks up` as a user runs it, and a client for its API."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import requests

from headworks_service.settings import Settings
from headworks_service.store.database import Store

HEADWORKS = Path(sys.executable).with_name("headworks")
PATIENCE = 240


def eventually(probe, what):
    deadline = time.monotonic() + PATIENCE
    while not (found := probe()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.1)
    return found


def own_environment(**settings):
    """Whatever service the developer's shell points at, the tests must not."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("HEADWORKS_")}
    direct = {"no_proxy": "127.0.0.1", "NO_PROXY": "127.0.0.1"}
    return inherited | direct | {f"HEADWORKS_{name.upper()}": str(value) for name, value in settings.items()}


class Api:
    def __init__(self, address, token):
        self.address, self.token = address, token
        self.session = requests.Session()
        self.session.trust_env = False
        self.session.headers.update({"Authorization": f"Bearer {token}", "Connection": "close"})

    def send(self, method, path, **options):
        return self.session.request(method, f"{self.address}/api/v1{path}", timeout=PATIENCE, **options)

    def get(self, path, **params):
        return self._json(self.send("GET", path, params=params))

    def post(self, path, **options):
        return self._json(self.send("POST", path, **options))

    def finished(self, job_id):
        def probe():
            job = self.get(f"/jobs/{job_id}")
            return job["state"] not in ("queued", "running") and job

        return eventually(probe, f"job {job_id}")

    def result(self, job_id):
        job = self.finished(job_id)
        assert job["state"] == "succeeded", job
        return self.get(f"/jobs/{job_id}/result")

    def cancel_jobs(self):
        for state in ("queued", "running"):
            for job in self.get("/jobs", state=state)["items"]:
                self.send("POST", f"/jobs/{job['id']}/cancel")

    def wait_until_idle(self):
        """For as long as the jobs make progress."""

        def unfinished():
            jobs = (job for state in ("queued", "running") for job in self.get("/jobs", state=state)["items"])
            return [(job["id"], job["progress"]) for job in jobs]

        while before := unfinished():
            time.sleep(2)
            eventually(lambda before=before: unfinished() != before, "the jobs to make progress")

    def run(self, kind, system, **request):
        return self.result(self.post("/jobs", json={"kind": kind, "system": system, **request})["id"])

    @staticmethod
    def _json(response):
        assert response.ok, response.text
        return response.json()


class Stack:
    def __init__(self, folder, *options, headworks=HEADWORKS, **settings):
        self.folder, self.headworks = folder, headworks
        self._options = options
        self._environment = own_environment(**{"settle_seconds": 0} | settings)

    def __enter__(self):
        output = self.folder / "up.txt"
        with output.open("w") as file:
            self.process = subprocess.Popen(
                [self.headworks, "up", "--port=0", *self._options],
                cwd=self.folder,
                env=self._environment,
                stdout=file,
                stderr=subprocess.STDOUT,
            )

        def announced():
            assert self.process.poll() is None, output.read_text()
            return re.search(r"(http://\S+)/sign-in\S+(?=\n)", output.read_text())

        try:
            self.link, self.address = eventually(announced, "headworks up").group(0, 1)
            self.api = Api(self.address, self.token("planner"))
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(PATIENCE)

    def command(self, *arguments, **settings):
        environment = self._environment | own_environment(**settings)
        return subprocess.run(
            [self.headworks, *map(str, arguments)],
            cwd=self.folder,
            env=environment,
            capture_output=True,
            text=True,
        )

    def token(self, role):
        done = self.command("token", "create", f"test {role}", "--role", role)
        assert done.returncode == 0, done.stderr
        return done.stdout.removesuffix("\n")

    @contextmanager
    def store(self):
        url = self._environment.get("HEADWORKS_DATABASE_URL")
        store = Store(
            Settings(data=self.folder / "headworks-data", database_url=url, database_password_file=None)
        )
        try:
            yield store
        finally:
            store.engine.dispose()

    @contextmanager
    def worker_frozen(self):
        group = self.child("worker")
        # In our turn to write, so that it is not frozen in its own.
        with self.store() as store, store.write():
            os.killpg(group, signal.SIGSTOP)
        try:
            yield
        finally:
            os.killpg(group, signal.SIGCONT)

    def processes(self):
        """Everything that this `up` started: process id to parent's id and command line."""
        return descendants(self.process.pid)

    def child(self, word):
        """By its command: "worker", "serve", "sweeper" or "valkey"."""
        named = re.compile(rf"cli {word}\b|/{word}-server\b")
        (pid,) = (
            pid
            for pid, (parent, line) in self.processes().items()
            if parent == self.process.pid and named.search(line)
        )
        return pid


def descendants(ancestor):
    table = running_processes()
    found, parents = {}, {ancestor}
    while parents:
        children = {pid: row for pid, row in table.items() if row[0] in parents}
        found |= children
        parents = set(children)
    return found


def running_processes():
    if not shutil.which("ps"):
        pytest.skip("needs the ps command")
    listing = subprocess.check_output(["ps", "-A", "-ww", "-o", "pid=,ppid=,stat=,args="], text=True)
    rows = (line.split(None, 3) for line in listing.splitlines())
    return {int(pid): (int(parent), line) for pid, parent, state, line in rows if not state.startswith("Z")}
