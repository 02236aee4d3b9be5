"""The files in deploy/. Their commands run as plain processes: neither Docker nor systemd does."""

import json
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from urllib.parse import quote

import pytest
from pytest import approx

from testkit.stacks import recipes
from testkit.stacks.ports import free_port
from testkit.stacks.recipes import DEPLOY
from testkit.stacks.servers import Servers
from testkit.stacks.up import HEADWORKS, PATIENCE, descendants, eventually, running_processes
from testkit.stacks.village import COST, village


def plan(site):
    job = site.api.post(
        "/jobs", json={"kind": "plan", "system": site.api.post("/systems", json=village())["id"]}
    )
    assert site.api.result(job["id"])["total_cost"] == approx(COST)
    return job["id"]


def test_the_compose_files_processes_plan_and_keep_nothing_on_disk(servers_site):
    plan(servers_site)
    assert [list(servers_site.home(name).iterdir()) for name in ("web", "worker", "sweeper")] == [[], [], []]


def test_the_health_checks_pass_and_fail_with_their_servers(servers_site):
    site, checked = servers_site, ("web", "database", "broker", "worker", "sweeper")
    try:
        assert [site.healthy(name) for name in checked] == [True] * 5
        site.signal_group("sweeper", signal.SIGSTOP)
        assert site.stop("worker") == 0
        assert not site.healthy("worker")
        eventually(lambda: not site.healthy("sweeper"), "the sweeper's silence to show")
        site.signal_group("sweeper", signal.SIGCONT)
        site.database.crash()
        assert site.stop("broker") == 0
        assert [site.healthy(name) for name in checked[:3]] == [False] * 3
    finally:
        site.restore()


def test_the_broker_wants_its_password(servers_site):
    assert "NOAUTH" in servers_site.run("broker", ["redis-cli", "-p", "6379", "ping"]).stdout


def test_a_worker_that_the_broker_turns_away_does_not_start(servers_site, tmp_path):
    (tmp_path / "wrong").write_text("not the password")
    refused = servers_site.run("worker", broker_password_file=tmp_path / "wrong")
    assert (refused.returncode, refused.stderr[:31]) == (1, "The broker refuses the password")
    named = servers_site.run("worker", broker_url=f"redis://127.0.0.1:{free_port()}/headworks")
    assert (named.returncode, "must look like redis://" in named.stderr) == (2, True)


def test_logs_are_json_that_follows_a_job_and_no_secret_is_shown(servers_site):
    site = servers_site
    job = plan(site)
    site.api.session.get(f"{site.address}/api/v1/jobs/0?link=in-the-query", timeout=PATIENCE)
    assert site.log("web", job=job, message="Queued")
    assert eventually(lambda: site.log("worker", job=job, kind="plan", message="Succeeded"), "the last line")
    assert site.log("web", path="/api/v1/jobs/0", status=404)
    assert site.log("sweeper", process="sweeper")
    ours = {pid for name in site.processes for pid in (site.pid(name), *descendants(site.pid(name)))}
    command_lines = [line for pid, (_, line) in running_processes().items() if pid in ours]
    shown = "\n".join([*command_lines, *map(site.log_text, ("web", "worker", "sweeper", "broker"))])
    passwords = [form for word in site.passwords.values() for form in (word, quote(word, safe=""))]
    assert [secret for secret in (*passwords, site.api.token, "in-the-query") if secret in shown] == []


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_solver_process_has_the_solver_loaded_before_any_job_and_one_thread(servers_site):
    site = servers_site
    site.start("fresh", "--queue=long", like="worker")
    try:
        keeper = site.pid("fresh")
        (solver,) = eventually(
            lambda: [pid for pid, (parent, _) in descendants(keeper).items() if parent != keeper], "a solver"
        )
        assert "highspy" in Path(f"/proc/{solver}/maps").read_text()
        assert len(list(Path(f"/proc/{keeper}/task").iterdir())) == 1
    finally:
        site.stop("fresh")


@pytest.mark.slow
def test_the_units_commands_plan_back_up_and_stop_cleanly(tmp_path):
    with Servers(tmp_path, recipes.from_systemd()) as site:
        plan(site)
        assert eventually(lambda: list(site.home("sweeper").glob("*.sqlite.gz")), "the first backup")
        assert [site.stop(name) for name in ("web", "sweeper", "worker")] == [0, 0, 0]


def test_systemd_accepts_the_units(tmp_path):
    if not shutil.which("systemd-analyze"):
        pytest.skip("needs systemd-analyze")
    units = []
    for unit in (DEPLOY / "systemd").glob("headworks-*"):
        units.append(tmp_path / unit.name)
        units[-1].write_text(unit.read_text().replace("/opt/headworks/bin/headworks", str(HEADWORKS)))
    verified = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
    # It only warns of a key that it does not know, and it also warns of the machine's own units.
    complaints = [line for line in verified.stderr.splitlines() if "headworks" in line]
    assert (verified.returncode, complaints, len(units)) == (0, [], 4)


def test_the_compose_file_has_no_password_of_its_own_and_opens_only_loopback():
    compose = recipes.compose_file()
    services = compose["services"].values()
    environment = [pair for recipe in recipes.from_compose().values() for pair in recipe.environment.items()]
    assert [
        name for name, value in environment if name.endswith("PASSWORD") or re.search(":[^/]*@", value)
    ] == []
    assert [port for service in services for port in service.get("ports", [])] == ["127.0.0.1:8050:8050"]
    assert {name for service in services for name in service["secrets"]} == compose["secrets"].keys()
    volumes = {mount.partition(":")[0] for service in services for mount in service.get("volumes", [])}
    assert volumes == compose["volumes"].keys()
    assert {name for service in services for name in service.get("depends_on", {})} <= compose[
        "services"
    ].keys()


def test_the_image_is_built_from_what_is_sent_to_it_and_does_not_run_as_root():
    lines = (DEPLOY / "Dockerfile").read_text().splitlines()
    copied = {name for line in lines if re.match("COPY [^-]", line) for name in line.split()[1:-1]}
    sent = {
        line[1:] for line in (DEPLOY.parent / ".dockerignore").read_text().splitlines() if line[:1] == "!"
    }
    assert copied == sent
    assert [name for name in sent if not (DEPLOY.parent / name).exists()] == []
    assert [line for line in lines if line.startswith("USER")] == ["USER 10001:10001"]
    assert json.loads(lines[-1].removeprefix("CMD")) == recipes.from_compose()["web"].command[:3]


def test_nothing_in_the_compose_file_overrides_the_users_settings():
    for service in recipes.compose_file()["services"].values():
        if service["image"] == "headworks":
            assert "environment" not in service and service["env_file"][-1]["path"] == "settings.env"
