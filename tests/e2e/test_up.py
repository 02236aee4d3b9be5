"""`headworks up`, with its real broker, web server, worker and sweeper."""

import os
import signal
import socket
import sys

import pytest

from testkit.stacks.up import Stack, eventually, running_processes
from testkit.stacks.village import COST, village


def test_the_demo_has_its_plans_waiting(demo):
    by_name = {system["name"]: system["id"] for system in demo.api.get("/systems")["items"]}
    plan = demo.api.get(f"/systems/{by_name['Two towns']}/plans/1")
    assert plan["summary"]["total_cost"] == pytest.approx(5_782_005.31, abs=0.01)


def test_the_demo_designs_haenam_and_says_that_its_layout_is_fitted(demo):
    job = demo.api.get("/jobs", kind="design")["items"][-1]
    assert job["summary"]["total_cost"] == pytest.approx(75_241.05, abs=0.05)
    assert "fitted" in job["summary"]["description"]


def test_a_slip_in_a_route_gets_an_error_and_not_the_dashboard(stack):
    for method, path, code in [
        ("GET", "/nowhere", "not_found"),
        ("POST", "/nowhere", "not_found"),
        ("GET", "/systems/1/plans/aproved/result", "not_found"),
        ("GET", "/jobs/1/cancel", "method_not_allowed"),
    ]:
        assert stack.api.send(method, path).json()["code"] == code, path


@pytest.mark.slow
def test_a_second_up_is_refused_its_data_and_its_port(stack):
    same_data = stack.command("up", "--port=0")
    assert same_data.returncode == 1
    assert "already running" in same_data.stderr
    same_port = stack.command("up", "--data=other", f"--port={stack.address.rpartition(':')[2]}")
    assert same_port.returncode == 1
    assert "Choose another with --port" in same_port.stderr
    assert "Traceback" not in same_data.stderr + same_port.stderr


def test_the_data_are_kept_from_other_users(stack):
    data = stack.folder / "headworks-data"
    for path in (data, data / "headworks.sqlite", data / "valkey.conf", *(data / "logs").iterdir()):
        assert path.stat().st_mode & 0o077 == 0, path


@pytest.mark.slow
def test_dead_processes_are_restarted_and_ctrl_c_leaves_nothing_running(tmp_path):
    with Stack(tmp_path, "--workers=1", lease_seconds=5) as stack:
        system = stack.api.post("/systems", json=village())["id"]
        # A message for a frozen worker stays in the broker, which then dies with it.
        os.killpg(stack.child("worker"), signal.SIGSTOP)
        job = stack.api.post("/jobs", json={"kind": "plan", "system": system})["id"]
        killed = {stack.child(word) for word in ("valkey", "worker", "serve", "sweeper")}
        for pid in killed:
            os.killpg(pid, signal.SIGKILL)
        assert stack.api.result(job)["total_cost"] == pytest.approx(COST)
        started = stack.processes()
        assert not killed & started.keys()
        assert stack.stop() == 0
    assert not started.keys() & running_processes().keys()
    assert "Traceback" not in (tmp_path / "up.txt").read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a process with its parent")
def test_on_postgresql_a_killed_up_leaves_nothing_and_the_next_finishes_its_work(
    tmp_path, new_postgres_database
):
    database = new_postgres_database()
    with Stack(tmp_path, "--workers=1", database_url=database, lease_seconds=5) as stack:
        system = stack.api.post("/systems", json=village())["id"]
        os.killpg(stack.child("worker"), signal.SIGSTOP)
        job = stack.api.post("/jobs", json={"kind": "plan", "system": system})["id"]
        started = stack.processes()
        stack.process.kill()
        eventually(lambda: not started.keys() & running_processes().keys(), "the orphans to end")
    port = int(stack.address.rpartition(":")[2])
    socket.create_server(("127.0.0.1", port)).close()
    with Stack(tmp_path, "--workers=1", database_url=database, lease_seconds=5) as again:
        assert again.api.result(job)["total_cost"] == pytest.approx(COST)
    assert not (tmp_path / "headworks-data" / "headworks.sqlite").exists()
