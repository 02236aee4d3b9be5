"""A running service that tests may break, whichever way it was started."""

import json
import os
import signal
from contextlib import suppress

from sqlalchemy import func, select

from headworks_service.jobs import workers
from headworks_service.store.tables import JobRow, ResultRow
from testkit.stacks.up import Api, Stack, descendants, eventually, running_processes

LEASE = 5


class Site:
    """It has one worker, with one solver process for each queue.

    A subclass gives `api`, `store()`, `pid(name)`, `log_text(name)`, `revive()` and `kill_everything()`.
    The names are "web", "worker", "sweeper" and "broker", and each is a process group.
    """

    def signal_group(self, name, number):
        os.killpg(self.pid(name), number)

    def kill(self, name):
        leader = self.pid(name)
        family = {leader, *descendants(leader)}
        os.killpg(leader, signal.SIGKILL)
        wait_for_end(family)

    def log(self, name, **wanted):
        lines = (json.loads(line) for line in self.log_text(name).split("\n")[:-1])
        return [line for line in lines if wanted.items() <= line.items()]

    def solver_of(self, job, attempt):
        """The id of the process that took this attempt, once one has."""
        found = eventually(
            lambda: self.log("worker", message="Started", job=job, attempt=attempt),
            f"attempt {attempt} at job {job}",
        )
        return found[0]["pid"]

    def row(self, job):
        with self.store() as store, store.read() as session:
            return session.get_one(JobRow, job)

    def results_stored(self, job):
        with self.store() as store, store.read() as session:
            return session.scalar(select(func.count()).where(ResultRow.job_id == job))

    def workers(self):
        with self.store() as store, store.read() as session:
            return {worker.name for worker in workers.alive(session)}

    def restore(self):
        """So that one test's failure is not the next one's."""
        self.revive()
        self.api.cancel_jobs()


class Embedded(Site):
    def __init__(self, folder, workers=1, **settings):
        self.stack = Stack(folder, f"--workers={workers}", **{"lease_seconds": LEASE} | settings)
        self.store = self.stack.store

    def __enter__(self):
        self.stack.__enter__()
        return self

    def __exit__(self, *_):
        self.stack.stop()

    @property
    def api(self) -> Api:
        return self.stack.api

    def pid(self, name):
        def found():
            with suppress(ValueError):
                return self.stack.child({"web": "serve", "broker": "valkey"}.get(name, name))

        return eventually(found, f"`up` to start the {name}")

    def log_text(self, name):
        return (self.stack.folder / "headworks-data" / "logs" / f"{name}.log").read_text()

    def revive(self):
        """`up` sees to all but itself."""
        if self.stack.process.poll() is not None:
            self.stack.__enter__()

    def kill_everything(self):
        everything = [self.stack.process.pid, *self.stack.processes()]
        for pid in everything:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        self.stack.process.wait()
        wait_for_end(everything)


def wait_for_end(pids):
    eventually(lambda: not running_processes().keys() & pids, f"processes {sorted(pids)} to end")
