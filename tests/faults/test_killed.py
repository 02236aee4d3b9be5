"""Processes that die without warning."""

import os
import signal
from contextlib import suppress

from sqlalchemy.exc import OperationalError

from testkit.stacks.sites import wait_for_end
from testkit.stacks.up import descendants, running_processes


def test_a_killed_solver_process_is_replaced_and_its_job_run_again(site, jobs):
    with jobs.caught_running() as (job, solver):
        os.kill(solver, signal.SIGKILL)
    jobs.plan()
    jobs.check_all()
    assert site.solver_of(job, attempt=2) != solver


def test_the_job_of_a_killed_worker_goes_to_the_next(site, jobs):
    with jobs.caught_running() as (job, _):
        worker = site.pid("worker")
        family = descendants(worker).keys()
        # Only the first process, which must take the rest with it.
        os.kill(worker, signal.SIGKILL)
        wait_for_end({worker, *family})
    jobs.plan()
    site.revive()
    jobs.check_all()
    assert site.row(job).leases_lost >= 1


def test_a_killed_consumer_is_replaced_while_the_other_queue_goes_on(site, jobs):
    design = jobs.endless_design()
    with jobs.caught_running() as (_, solver):
        consumer, _ = running_processes()[solver]
        os.kill(consumer, signal.SIGKILL)
        wait_for_end({solver})
    jobs.check_all()
    assert (site.row(design).state, site.row(design).attempt) == ("running", 1)


def test_nothing_is_lost_when_everything_is_killed_at_once(site, jobs):
    jobs.plan()
    design = jobs.endless_design()
    study = jobs.study()
    # The test's own transaction dies with the database.
    with suppress(OperationalError), jobs.caught_running() as (running, _):
        site.kill_everything()
    site.revive()
    site.api.post(f"/jobs/{design}/cancel")
    jobs.check_all()
    jobs.check_study(study)
    assert site.row(running).attempt >= 2


def test_a_job_that_always_kills_its_solver_fails_after_three_attempts_and_others_go_on(site, jobs):
    deadly = jobs.endless_design()
    for attempt in (1, 2, 3):
        os.kill(site.solver_of(deadly, attempt), signal.SIGKILL)
        jobs.plan()
        jobs.check_all()
    failed = site.api.finished(deadly)
    assert (failed["state"], failed["attempt"], failed["error"]["code"]) == ("failed", 3, "worker_lost")
    assert site.results_stored(deadly) == 0
    jobs.check_study(jobs.study())
