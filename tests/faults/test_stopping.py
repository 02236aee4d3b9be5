"""Work that is stopped on purpose, or that must not hold up other work."""

import os
import signal
import socket
import sys

import pytest
from pytest import approx

from testkit.stacks.sites import wait_for_end
from testkit.stacks.up import descendants, eventually
from testkit.stacks.village import COST, forecast, village


def test_a_replan_overtakes_long_jobs_that_run_and_that_wait(site, jobs):
    design, study = jobs.endless_design(), jobs.study()
    system = site.api.post("/systems", json=village())["id"]
    upload = {"data": forecast("2027-03", 16), "headers": {"Content-Type": "text/csv"}}
    replan = site.api.post(f"/systems/{system}/forecasts", **upload)["job"]
    assert site.api.result(replan)["total_cost"] == approx(COST + 3)
    assert [site.row(job).state for job in (design, study)] == ["running", "queued"]


def test_a_cancel_stops_a_running_solve_and_frees_its_process(site, jobs):
    design, study = jobs.endless_design(), jobs.study()
    assert site.api.post(f"/jobs/{design}/cancel")["state"] == "cancelled"
    jobs.check_study(study)
    assert (site.row(design).state, site.results_stored(design)) == ("cancelled", 0)


def test_a_worker_that_is_asked_to_stop_hands_its_jobs_back_at_no_cost(site, jobs):
    design = jobs.endless_design()
    worker, name = site.pid("worker"), site.row(design).worker
    family = descendants(worker).keys()
    os.kill(worker, signal.SIGTERM)
    wait_for_end({worker, *family})
    assert site.log("worker", message="Handed back", job=design)
    assert name not in site.workers()
    site.revive()
    site.solver_of(design, attempt=2)
    assert site.row(design).leases_lost == 0
    assert site.row(design).worker != name


@pytest.mark.parametrize("site", ["servers"], indirect=True)
def test_stopping_one_copy_of_a_worker_leaves_the_others_jobs_alone(site, jobs):
    first = jobs.endless_design()
    site.start("copy", "--queue=long", like="worker")
    second = jobs.endless_design()
    assert site.row(first).worker != site.row(second).worker
    assert site.stop("copy") == 0
    assert [site.row(job).state for job in (first, second)] == ["running", "queued"]
    assert site.row(first).attempt == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a process with its parent")
@pytest.mark.parametrize("site", ["embedded"], indirect=True)
def test_after_up_is_killed_the_next_just_works_and_a_second_is_refused(site, jobs):
    with jobs.caught_running():
        started = site.stack.processes().keys()
        site.stack.process.kill()
        site.stack.process.wait()
        wait_for_end(started)
    socket.create_server(("127.0.0.1", int(site.stack.address.rpartition(":")[2]))).close()
    site.revive()
    second = site.stack.command("up", "--port=0")
    assert (second.returncode, "Traceback" in second.stderr) == (1, False)
    assert "already running" in second.stderr
    jobs.plan()
    jobs.check_all()
    assert eventually(lambda: len(site.workers()) == 1, "the dead worker to be forgotten")
