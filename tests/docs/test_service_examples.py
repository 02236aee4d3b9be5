"""The examples that talk to a service, run against `headworks up` on the tutorial's system."""

import csv
import json
import shutil
import subprocess

import openpyxl
import pytest

from headworks.files.problems.systems import starter
from testkit.manual import fenced
from testkit.reader import Reader
from testkit.stacks.up import Stack
from testkit.valley import HINDSIGHT, OUTLOOK, PLAN, WELLS, fill_in

# The forecast takes 10 ML off March, which the wells would have given.
REPLAN = OUTLOOK - 10 * WELLS


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """Not the shared demo, whose Design page would show the design that is run here."""
    with Stack(tmp_path_factory.mktemp("service"), "--workers=1") as running:
        yield running


@pytest.fixture
def read(service, tmp_path):
    (tmp_path / "system.xlsx").write_bytes(starter(".xlsx"))
    fill_in(tmp_path / "system.xlsx")
    return lambda page: Reader(page, tmp_path, url=service.address, data=service.folder / "headworks-data")


@pytest.mark.slow
def test_the_api_page(service, read, tmp_path):
    if not shutil.which("curl") or b"--json" not in subprocess.check_output(["curl", "--help", "all"]):
        pytest.skip("needs curl 7.82 or newer")
    with read("docs/guides/api.md") as reader:
        reader.shell()
        total, approval = reader.shell().split("\n", 1)
        assert float(total) == pytest.approx(PLAN)
        assert json.loads(approval)["standing"] == "approved"

        difference = json.loads(reader.shell().splitlines()[-1])
        assert difference["cost_change"] == pytest.approx(REPLAN - PLAN)

        operation, approval = reader.shell().split("\n", 1)
        assert float(operation) == pytest.approx(OUTLOOK - HINDSIGHT)
        assert json.loads(approval)["standing"] == "approved"
        flows = csv.DictReader((tmp_path / "flows.csv").read_text().splitlines())
        assert [float(row["volume"]) for row in flows if row["link"] == "wells"] == pytest.approx([0, 0, 30])
        assert f"{REPLAN:,.0f} USD" in (tmp_path / "report.html").read_text(encoding="utf-8")

        assert float(reader.shell().splitlines()[-1]) == pytest.approx(75_241.05, abs=0.01)
        assert "Segments" in openpyxl.load_workbook(tmp_path / "design.xlsx").sheetnames

        refusal = service.api.send("POST", "/jobs", json={"kind": "plna"})
        assert refusal.json() == json.loads(reader.take("json"))


@pytest.mark.slow
def test_the_routine_page(service, read, tmp_path):
    for block in fenced("docs/guides/api.md"):
        if block.file:
            (tmp_path / block.file).write_text(block.text)
    with read("docs/guides/routine.md") as reader:
        reader.shell()
        system = int(reader.type("echo $SYSTEM"))
        (first,) = service.api.get("/jobs", system=system)["items"]
        service.api.finished(first["id"])
        service.api.post(f"/systems/{system}/plans/{first['id']}/approval", json={})

        assert f"Total cost {REPLAN:,.0f} USD" in reader.shell()

        reader.shell()
        for name, cost in (("latest", REPLAN), ("approved", PLAN)):
            assert f"{cost:,.0f} USD" in (tmp_path / f"{name}.html").read_text(encoding="utf-8")

        reader.shell()
        links = service.api.get(f"/systems/{system}/versions/2")["links"]
        assert {link["id"]: link.get("energy") for link in links}["fill"] == pytest.approx(1200 / 10_000)
