"""Keeps what this release writes and offers, to test later ones against: `python -m tests.releases.freeze`.

Everything in it is invented, but for Haenam's published network. Its token and password open nothing else.
"""

import gzip
import json
import sys
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import headworks
from headworks import examples
from headworks.files.problems.designs import write_design
from headworks.files.problems.domains import domains_from_document, write_domains
from headworks.files.problems.systems import write_system
from headworks_service.access import tokens, users
from headworks_service.access.roles import Actor, Role
from headworks_service.api.app import create_app
from headworks_service.context import Service
from headworks_service.settings import Settings
from headworks_service.store.engines import sqlite_file
from headworks_service.store.migrate import migrate
from headworks_service.usecases import backups
from testkit.stacks.in_process import Client, run_ready_jobs
from testkit.stacks.village import forecast, village
from testkit.weather import lake, series, wet_and_dry_years
from tests.releases import FOLDER, PASSWORD
from tests.releases.surface import surface

READINGS = FOLDER.parent / "e2e"
FIELD = {
    "format": 1,
    "kind": "domains",
    "name": "A field (invented numbers)",
    "sources": [
        {"id": "canal", "q_max": 60, "c_min": 1, "c_max": 1},
        {"id": "well", "q_max": 50, "c_min": 4, "c_max": 4},
    ],
    "pipes": [{"from": "canal", "to": "field", "q_max": 40}, {"from": "well", "to": "field"}],
    "consumers": [{"id": "field", "demand": {"q_min": 45, "q_max": 45, "c_min": 1.5, "c_max": 2.3}}],
}
STUDIES = [
    {"study": "curve", "demand": "north", "month": "2027-08"},
    {"study": "price", "node": "north", "month": "2027-08"},
    {"study": "bottlenecks"},
    {"study": "storage", "demand": "north"},
    {
        "study": "what-if",
        "variants": [
            {"name": str(k), "changes": [{"id": "north", "field": "demand", "scale": k}]} for k in (0.9, 9)
        ],
    },
]


def use(service, api):
    """Something of every kind that a store holds. Returns the job that is left waiting."""
    towns = api.post(
        "/systems", json=examples.load("two-towns").to_document(), headers={"Idempotency-Key": "first"}
    )
    base, plan = f"/systems/{towns['id']}", api.submit("plan", towns["id"])
    run_ready_jobs(service)
    api.post(f"{base}/plans/{plan}/approval", json={"note": "El plan del año"})
    for kind, file in [("actuals", "two-towns-actuals.csv"), ("forecasts", "two-towns-forecast.csv")]:
        api.upload(f"{base}/{kind}", (READINGS / file).read_text(), note=file)
    api.upload(f"{base}/actuals", "month,id,volume,energy_kwh\n2027-04,north-wells,1.5,550000\n")
    api.post(f"{base}/schedules", json={"cron": "0 6 2 * *", "timezone": "Europe/Madrid"})
    api.submit("calibrate", towns["id"])
    for request in STUDIES:
        api.submit("study", towns["id"], request=request)
    api.submit("study", towns["id"], request=STUDIES[0] | {"demand": "nowhere"})
    api.submit("plan", api.post("/systems", json=examples.load("brackish-district").to_document())["id"])
    api.post("/jobs", json={"kind": "design", "problem": examples.haenam().to_document()})
    api.post("/jobs", json={"kind": "domains", "problem": FIELD})
    use_uncertainty_and_notifications(service, api)
    small = api.post(
        "/systems", json=village(sources=[{"id": "spring", "max": 10}, {"id": "tanker", "max": 3}])
    )["id"]
    api.submit("plan", small)
    api.post(f"/jobs/{api.submit('plan', small)}/cancel")
    api.upload(f"/systems/{small}/forecasts", forecast("2027-03", 20))
    run_ready_jobs(service)
    api.send("DELETE", f"/systems/{small}/forecasts?months=2027-03")
    return api.post(f"/systems/{small}/versions", json=village())["job"]


def use_uncertainty_and_notifications(service, api):
    """The webhook is never called: there is no sweeper here."""
    api.post("/webhooks", json={"url": "https://hooks.invalid/water", "events": ["plan.drafted"]})
    system = api.post("/systems", json=lake(12, most=3, initial=40).to_document())["id"]
    base, record = f"/systems/{system}", series("lake", wet_and_dry_years(6), "1950-01")
    api.post(f"{base}/record", json=[row.model_dump() for row in record])
    api.upload(f"{base}/scenarios", "scenario,month,id,volume\ndry,2027-02,lake,0\nwet,2027-02,lake,20\n")
    api.send("PUT", f"{base}/layouts/logger", json={"repeated": "last"})
    for kind in ("water_values", "yield"):
        api.submit(kind, system)
    run_ready_jobs(service)
    rights = {"name": "Lake planner", "role": "none", "systems": {system: "planner"}}
    api.post("/tokens", json=rights)
    user = api.post("/users", json=rights | {"password": PASSWORD, "email": "lake@example.invalid"})
    api.post(f"/users/{user['id']}/subscriptions", json={"system": system, "events": ["report.ready"]})


def everything_said(api):
    paths = ["/systems", "/jobs", "/tokens", "/users", "/users/2/subscriptions"]
    paths += ["/webhooks", "/deliveries"]
    paths += [f"/jobs/{job['id']}/result" for job in api.get("/jobs", state="succeeded")["items"]]
    for system in api.get("/systems")["items"]:
        base = f"/systems/{system['id']}"
        paths += [
            f"{base}/{part}"
            for part in (
                "plans",
                "versions",
                "actuals",
                "forecasts",
                "schedules",
                "scenarios",
                "record",
                "layouts",
            )
        ]
        for part, newest in [
            ("versions", "version"),
            ("actuals", "actuals_revision"),
            ("forecasts", "forecast_revision"),
            ("scenarios", "scenarios_revision"),
            ("record", "record_revision"),
        ]:
            paths += [f"{base}/{part}/{number}" for number in range(1, system[newest] + 1)]
    paths.append("/audit?limit=500")  # Last, since reading a result adds a line to it.
    said = {path: api.send("GET", path).json for path in paths}
    for job in said["/jobs"]["items"]:
        if job["state"] == "queued":
            del job["step"]  # it changes with the wait
    return said


def write_problems(folder):
    """The files, and what each holds."""
    problems = {name: (examples.load(name), write_system) for name in examples.names()}
    problems |= {
        "haenam": (examples.haenam(), write_design),
        "field": (domains_from_document(FIELD, ""), write_domains),
    }
    folder.mkdir()
    for name, (problem, write) in problems.items():
        for suffix in {"national": [".xlsx"], "field": [".yaml"]}.get(name, [".yaml", ".xlsx"]):
            (folder / f"{name}{suffix}").write_bytes(write(problem, suffix))
    return {file.name: headworks.load(file).to_document() for file in folder.iterdir()}


def freeze(folder, data):
    told = {"webhook_hosts": "hooks.invalid", "smtp_url": "smtp://mail.invalid"}
    service = Service(
        Settings(
            data=data, database_url=None, broker_url=f"redis+socket://{data}/none", settle_seconds=0, **told
        )
    )
    migrate(service.store)
    admin = Actor("set-up", Role.admin, "command line")
    users.create_user(service, admin, "Duty planner", Role.planner, PASSWORD)
    revoked = tokens.create_token(service, admin, "old script", Role.viewer)
    tokens.revoke_token(service, admin, 1)
    api = Client(create_app(service), tokens.create_token(service, admin, "operations", Role.admin))
    waiting = use(service, api)
    folder.mkdir()
    kept = {
        "replies": {"token": api.token, "revoked": revoked, "waiting": waiting, "said": everything_said(api)},
        "problems": write_problems(folder / "problems"),
        "openapi": api.app.spec,
        "surface": surface(),
    }
    for name, document in kept.items():
        (folder / f"{name}.json.gz").write_bytes(gzip.compress(json.dumps(document).encode()))
    backups.back_up(service, folder / "backup.sqlite.gz")
    service.store.engine.dispose()
    (folder / "store.sqlite.gz").write_bytes(gzip.compress(sqlite_file(service.settings).read_bytes()))


if __name__ == "__main__":
    release = FOLDER / version("headworks")
    if release.exists():
        sys.exit(f"{release} is already frozen. Raise the version first.")
    with TemporaryDirectory() as scratch:
        freeze(release, Path(scratch))
