"""Workers that stop without dying, as under a debugger or in a paused machine, and resume later."""

import os
import signal
import time
from contextlib import contextmanager, suppress

import pytest
from sqlalchemy import text

from headworks_service.launcher.stuck_writers import writer_of
from testkit.stacks.sites import wait_for_end
from testkit.stacks.up import PATIENCE, eventually


@contextmanager
def resuming_at_the_end(site):
    group = site.pid("worker")
    try:
        yield
    finally:
        with suppress(ProcessLookupError):
            os.killpg(group, signal.SIGCONT)


def test_a_worker_that_resumes_after_its_lease_stores_nothing_for_that_attempt(site, jobs):
    with resuming_at_the_end(site):
        with jobs.caught_running() as (job, _):
            site.signal_group("worker", signal.SIGSTOP)
        eventually(lambda: site.row(job).leases_lost, "the lease to run out")
        eventually(lambda: not site.workers(), "the worker to be missed")
    jobs.check_all()
    assert site.log("worker", message="Succeeded", job=job, attempt=1) == []
    assert eventually(site.workers, "the worker to be heard again")


@pytest.mark.parametrize("site", ["servers"], indirect=True)
def test_a_worker_frozen_with_the_write_lock_is_cut_off_and_cannot_undo_anothers_work(site, jobs):
    waiting_for_the_lock = text("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND NOT granted")

    def waiters():
        with site.store() as store, store.read() as session:
            return session.scalar(waiting_for_the_lock)

    with resuming_at_the_end(site):
        with jobs.caught_running() as (job, _):
            # The sweeper, the worker's first process, and the solver or its heartbeat.
            eventually(lambda: waiters() >= 3, "the solver to ask for the write lock")
            site.signal_group("worker", signal.SIGSTOP)
        site.start("spare", like="worker")
        jobs.plan()
        jobs.check_all()
        stored = site.row(job)
        assert site.stop("spare") == 0
    jobs.plan()
    jobs.check_all()
    assert stored.attempt >= 2
    assert (site.row(job).worker, site.row(job).finished_at) == (stored.worker, stored.finished_at)
    assert site.log("worker", message="Succeeded", job=job) == []


@pytest.mark.parametrize("site", ["embedded"], indirect=True)
def test_on_sqlite_a_solver_frozen_with_the_write_lock_is_ended(site, jobs):
    design = jobs.endless_design()
    solver = site.solver_of(design, attempt=1)
    with resuming_at_the_end(site):
        freeze_with_the_write_lock(site, solver)
        jobs.plan()
        jobs.check_all()
        wait_for_end({solver})
    assert site.solver_of(design, attempt=2) != solver


def freeze_with_the_write_lock(site, pid):
    """The lock is held for milliseconds, so this watches closely, and tries again if it is late."""
    index = os.open(site.stack.folder / "headworks-data" / "headworks.sqlite-shm", os.O_RDONLY)
    deadline = time.monotonic() + PATIENCE
    try:
        while time.monotonic() < deadline:
            if writer_of(index) == pid:
                os.kill(pid, signal.SIGSTOP)
                time.sleep(0.5)
                if writer_of(index) == pid:
                    return
                os.kill(pid, signal.SIGCONT)
            time.sleep(0.0002)
    finally:
        os.close(index)
    pytest.fail("The solver was never caught holding the write lock.")
