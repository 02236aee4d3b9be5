"""The service under load: `python -m benchmarks.load [--jobs N] [--clients N]`.

It runs the Compose file's commands as plain processes on loopback, with a PostgreSQL and a Redis of its own.
Each worker has one solver process for plans. Read the numbers as ratios within one run.
"""

import argparse
import itertools
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import func, select

import headworks
from headworks import examples
from headworks_service.store.tables import UNFINISHED, JobRow, ResultRow
from testkit.stacks import recipes
from testkit.stacks.servers import Servers
from testkit.stacks.up import Api, eventually
from testkit.stacks.village import COST, villages

VILLAGES = 150
IDLE_SECONDS = 10
LONGEST_ROUND_SECONDS = 300
# As many polls as five open pages make.
PAUSE_SECONDS = 0.2
REPEATS = 7


@dataclass
class Reads:
    """In seconds. An open page polls every second, and is drawn when it has changed."""

    polls: list[float]
    drawings: list[float]
    failed: int = 0


@dataclass
class Round:
    lost: int
    repeated: int
    jobs_a_second: float
    reads: Reads


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=500, help="in each of the two rounds")
    parser.add_argument("--clients", type=int, default=20)
    options = parser.parse_args()
    with (
        tempfile.TemporaryDirectory(prefix="headworks-load-") as folder,
        Servers(Path(folder), recipes.from_compose(), lease_seconds=30) as site,
    ):
        library, service = overhead(site)
        shown = site.api.post("/systems", json=examples.load("two-towns").to_document())["id"]
        site.api.run("plan", shown)
        with reading(site, shown):
            time.sleep(3)  # for every web process to fill its caches
        with reading(site, shown) as idle:
            time.sleep(IDLE_SECONDS)
        one = load(site, shown, options.jobs, options.clients)
        site.start("second", like="worker")
        eventually(lambda: len(site.workers()) == 2, "the second worker")
        two = load(site, shown, options.jobs, options.clients)
    print(
        f"The national example: {library:.3f} s in the library, and {service:.3f} s from POST to stored "
        f"result, which is {service / library:.2f} times as long (medians of {REPEATS}).\n"
    )
    print(f"{options.jobs} plans from {options.clients} clients. Reads are median / 95th percentile.\n")
    print("| Workers | Lost | Run twice | Jobs a second | Poll, ms | Drawing, ms | Reads failed |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    print(f"| idle | | | | {_against(idle.polls)} | {_against(idle.drawings)} | {idle.failed} |")
    for workers, found in enumerate([one, two], 1):
        speed = f"{found.jobs_a_second:.1f} (× {found.jobs_a_second / one.jobs_a_second:.2f})"
        reads = f"{_against(found.reads.polls, idle.polls)} | {_against(found.reads.drawings, idle.drawings)}"
        print(f"| {workers} | {found.lost} | {found.repeated} | {speed} | {reads} | {found.reads.failed} |")
    sys.exit(1 if one.lost or two.lost else 0)


def overhead(site: Servers) -> tuple[float, float]:
    """By turns, so both meet the same machine. Each job has a new system, and so no plan to start from."""
    national = examples.load("national")
    library, service = [], []
    for _ in range(1 + REPEATS):
        began = time.perf_counter()
        headworks.plan(national)
        library.append(time.perf_counter() - began)
        system = site.api.post("/systems", json=national.to_document())["id"]
        with site.store() as store, store.engine.connect() as connection:
            began = time.perf_counter()
            job = site.api.post("/jobs", json={"kind": "plan", "system": system})["id"]
            # Not through the API, where asking so often would take a core from the solver.
            while (state := connection.scalar(select(JobRow.state).filter_by(id=job))) in UNFINISHED:
                time.sleep(0.01)
            service.append(time.perf_counter() - began)
        assert state == "succeeded"
    return statistics.median(library[1:]), statistics.median(service[1:])


def load(site: Servers, shown: int, jobs: int, clients: int) -> Round:
    """A job is lost unless it ends with the right cost and one stored result."""
    system = site.api.post("/systems", json=villages(VILLAGES))["id"]

    def submit(_: int) -> int:
        return Api(site.address, site.api.token).post("/jobs", json={"kind": "plan", "system": system})["id"]

    ours = JobRow.system_id == system
    with site.store() as store:

        def unfinished() -> int:
            with store.read() as session:
                return session.scalar(select(func.count()).where(ours, JobRow.state.in_(UNFINISHED)))

        with reading(site, shown) as reads, ThreadPoolExecutor(clients) as pool:
            began = time.perf_counter()
            accepted = list(pool.map(submit, range(jobs)))
            while unfinished() and time.perf_counter() - began < LONGEST_ROUND_SECONDS:
                time.sleep(0.2)
            seconds = time.perf_counter() - began
        with store.read() as session:
            done = session.execute(
                select(JobRow.id, JobRow.attempt, JobRow.summary).join(ResultRow).where(ours)
            )
            right = {
                job: tries for job, tries, got in done if abs(got["total_cost"] - VILLAGES * COST) < 1e-3
            }
    repeated = sum(tries > 1 for tries in right.values())
    return Round(len(set(accepted) - right.keys()), repeated, len(right) / seconds, reads)


@contextmanager
def reading(site: Servers, system: int) -> Iterator[Reads]:
    """The overview page's own callbacks, as a browser sends them."""
    session, reads, enough = Api(site.address, site.api.token).session, Reads([], []), threading.Event()
    callbacks = session.get(f"{site.address}/_dash-dependencies").json()
    values = {"address.pathname": "/", "address.search": f"?system={system}"}
    poll, draw = (_call(callbacks, output, values) for output in ("activity.children", "page.children"))

    def read() -> None:
        for call, times in itertools.cycle([(poll, reads.polls)] * 5 + [(draw, reads.drawings)]):
            began = time.perf_counter()
            answer = session.post(f"{site.address}/_dash-update-component", json=call, timeout=60)
            times.append(time.perf_counter() - began)
            reads.failed += answer.status_code != 200 or "sideUpdate" in answer.json()
            if enough.wait(PAUSE_SECONDS) and reads.drawings:
                return

    with ThreadPoolExecutor(1) as pool:
        reader = pool.submit(read)
        try:
            yield reads
        finally:
            enough.set()
        reader.result()


def _call(callbacks: list[dict], output: str, values: dict[str, str]) -> dict:
    (callback,) = (found for found in callbacks if output in found["output"].strip(".").split("..."))

    def filled(parts: list[dict]) -> list[dict]:
        return [part | {"value": values.get(f"{part['id']}.{part['property']}")} for part in parts]

    outputs = [name.split(".") for name in callback["output"].strip(".").split("...")]
    return {
        "output": callback["output"],
        "outputs": [{"id": component, "property": name} for component, name in outputs],
        "inputs": filled(callback["inputs"]),
        "state": filled(callback["state"]),
        "changedPropIds": [],
    }


def _against(times: list[float], idle: list[float] | None = None) -> str:
    median, slow = statistics.median(times), sorted(times)[int(0.95 * len(times))]
    ratio = f" (median × {median / statistics.median(idle):.1f})" if idle else ""
    return f"{1000 * median:.0f} / {1000 * slow:.0f}{ratio}"


if __name__ == "__main__":
    main()
