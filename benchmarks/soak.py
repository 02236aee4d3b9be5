"""Nothing is lost while servers are killed at random: `python -m benchmarks.soak [--jobs N] [--minutes N]`.

It runs the Compose file's commands as plain processes on loopback, with a PostgreSQL and a Redis of its own.
Each job is a small plan, and each plan is announced to a webhook whose listener sometimes answers 503.
"""

import argparse
import json
import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import requests
from sqlalchemy import func, select

from headworks_service.store.tables import UNFINISHED, DeliveryRow, JobRow, ResultRow
from testkit.stacks import receivers, recipes
from testkit.stacks.servers import Servers
from testkit.stacks.up import Api
from testkit.stacks.village import COST, village

VICTIMS = ("worker", "second", "broker", "database", "sweeper", "web")
SYSTEMS = 50


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=10_000)
    parser.add_argument("--minutes", type=float, default=40, help="after which what is not done is lost")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with (
        tempfile.TemporaryDirectory(prefix="headworks-soak-") as folder,
        receivers.listener() as listener,
        Servers(Path(folder), recipes.from_compose(), webhook_hosts="127.0.0.1") as site,
        ThreadPoolExecutor(2) as clients,
    ):
        site.start("second", like="worker")
        token = site.run("migrate", ["headworks", "token", "create", "soak", "--role=admin"]).stdout.strip()
        Api(site.address, token).post("/webhooks", json={"url": listener.url, "events": ["plan.drafted"]})
        systems = [site.api.post("/systems", json=village())["id"] for _ in range(SYSTEMS)]
        began, chance, kills = time.monotonic(), random.Random(options.seed), Counter[str]()
        deadline = began + 60 * options.minutes
        asked = [clients.submit(submit, site, systems[n % SYSTEMS], n, deadline) for n in range(options.jobs)]
        while time.monotonic() < deadline and (not asked[-1].done() or left(site)[0]):
            time.sleep(chance.uniform(2, 20))
            listener.statuses.append(503)
            kills[victim := chance.choice(VICTIMS)] += 1
            kill_and_restart(site, victim, pause=chance.uniform(0, 4))
            print(f"Killed the {victim}. Jobs and notifications left: {left(site)}", file=sys.stderr)
        while time.monotonic() < deadline and any(left(site)):
            time.sleep(1)
        minutes = (time.monotonic() - began) / 60
        faults = check(site, [future.result() for future in asked], listener)
    print(f"{options.jobs:,} jobs in {minutes:.0f} minutes. Kills: {dict(kills)}.")
    print("\n".join(f"{what}: {count:,}" for what, count in faults.items()))
    sys.exit(any(count for what, count in faults.items() if not what.startswith("(")))


def submit(site: Servers, system: int, number: int, deadline: float) -> int | None:
    """As a careful client would: again until it is answered, under one idempotency key."""
    api, request = Api(site.address, site.api.token), {"kind": "plan", "system": system}
    while time.monotonic() < deadline:
        with suppress(requests.RequestException):
            reply = api.send("POST", "/jobs", json=request, headers={"Idempotency-Key": str(number)})
            if reply.ok:
                return reply.json()["id"]
        time.sleep(0.5)
    return None


def kill_and_restart(site: Servers, victim: str, pause: float) -> None:
    if victim == "database":
        site.database.crash()
    else:
        site.kill(victim)
        site.processes.pop(victim).wait()
    time.sleep(pause)
    if not site.database.running:
        site.database.start()
    # One that was still starting when the database went has ended too.
    for name in set(VICTIMS) - {"database"}:
        if name not in site.processes or site.processes[name].poll() is not None:
            site.start(name, like="worker" if name == "second" else None)


def left(site: Servers) -> tuple[int, int]:
    with site.store() as store, store.read() as session:
        jobs = session.scalar(select(func.count()).where(JobRow.state.in_(UNFINISHED)))
        return jobs, session.scalar(select(func.count(DeliveryRow.next_attempt_at)))


def check(site: Servers, accepted: list[int | None], listener: SimpleNamespace) -> dict[str, int]:
    """Counts in brackets are allowed."""
    with site.store() as store, store.read() as session:
        jobs = session.execute(select(JobRow.id, JobRow.attempt)).all()
        results = session.execute(select(JobRow.id, JobRow.summary).join(ResultRow)).all()
    right = {job for job, summary in results if abs(summary["total_cost"] - COST) < 1e-6}
    succeeded = Counter(
        line["job"] for name in ("worker", "second") for line in site.log(name, message="Succeeded")
    )
    taken = [
        (json.loads(call.body)["data"]["job"], call.headers["webhook-id"])
        for call in listener.calls
        if call.status < 300
    ]
    told = Counter(job for job, _ in set(taken))
    return {
        "Jobs lost or wrong": sum(job not in right for job in accepted),
        "Jobs accepted twice": len({job for job, _ in jobs} - set(accepted)),
        "Results stored twice": sum(times > 1 for times in succeeded.values()),
        "Notifications lost": len(right - told.keys()),
        "Notifications made twice": sum(ids > 1 for ids in told.values()),
        "(Jobs started again)": sum(attempts > 1 for _, attempts in jobs),
        "(Notifications delivered again, under the same id)": len(taken) - len(set(taken)),
    }


if __name__ == "__main__":
    main()
