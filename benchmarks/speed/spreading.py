"""The rows for jobs that spread over solver processes."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed.meters import medians, seconds
from benchmarks.speed.ratios import Ratio
from headworks import examples
from testkit.stacks.up import Api, Stack

VARIANTS = 8


def two_processes() -> Iterator[Ratio]:
    system = examples.load("national")
    town = system.demands[0].id
    variants = [
        {"name": str(k), "changes": [{"id": town, "field": "demand", "scale": 1 + k / 100}]}
        for k in range(1, 1 + VARIANTS)
    ]
    request = {"kind": "study", "system": 1, "request": {"study": "what-if", "variants": variants}}
    with (
        tempfile.TemporaryDirectory() as first,
        tempfile.TemporaryDirectory() as second,
        Stack(Path(first), "--workers=1") as one,
        Stack(Path(second), "--workers=2") as two,
    ):
        for stack in (one, two):
            stack.api.post("/systems", json=system.to_document())
        times = medians(
            *(
                lambda api=stack.api: seconds(lambda: _run(api, request), time.perf_counter)
                for stack in (one, two)
            ),
            times=3,
        )
    yield Ratio(f"A study of {VARIANTS} variants on one solver process, against on two", *times)


def _run(api: Api, request: dict) -> None:
    job = api.post("/jobs", json=request)
    while job["state"] in ("queued", "running"):
        time.sleep(0.25)
        job = api.get(f"/jobs/{job['id']}")
    assert job["state"] == "succeeded", job
