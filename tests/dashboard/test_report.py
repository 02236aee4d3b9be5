"""The report, the tables and the layout, which need no browser."""

import math
import re
from itertools import pairwise

from headworks_dashboard.charts.layout import arranged
from headworks_service.report import wording
from headworks_service.report.sheets import Column, Sheet
from testkit.stacks.village import COST, readings, village


def report(stack, system, plan="latest"):
    response = stack.api.send("GET", f"/systems/{system}/plans/{plan}/report")
    assert response.headers["Content-Disposition"].startswith("attachment")
    return response.content.decode()


def test_the_command_saves_the_report_of_the_api_for_a_viewer(stack, system, tmp_path):
    file, viewer = tmp_path / "report.html", {"token": stack.token("viewer"), "url": stack.address}
    done = stack.command("report", "--system", system, "--plan", "approved", "-o", file, **viewer)
    assert done.returncode == 0, done.stderr
    assert file.read_text(encoding="utf-8") == report(stack, system)
    assert f"Village costs {COST}.0 USD to run" in report(stack, system)
    assert stack.command("report", "--system", system, "--plan", "../x", "-o", file, **viewer).returncode == 2


def test_a_report_says_when_its_plan_is_a_draft_or_out_of_date(stack, system):
    stack.api.finished(
        stack.api.post(f"/systems/{system}/actuals", data=readings("2027-01", pipe=5, road=4))["job"]
    )
    stack.api.run("compare", system)
    draft, approved = report(stack, system), report(stack, system, "approved")
    assert "This plan is not approved" in draft and "Newer data" not in draft
    assert (
        "Heading for 58.0 USD, 18.4% over the January plan" in draft
    )  # 49 planned, and January cost 17 in place of 8
    # The approved plan was made before the readings, so their totals are not its own.
    assert "Newer data have come" in approved and "Plan against actual" not in approved


def test_where_energy_is_minimised_it_is_energy_that_was_avoidable(stack):
    sources = [{"id": "spring", "max": 10, "cost": 3, "energy": 1}, {"id": "tanker", "cost": 1, "energy": 6}]
    system = stack.api.post("/systems", json=village(objective="energy", sources=sources))["id"]
    stack.api.finished(
        stack.api.post(f"/systems/{system}/actuals", data=readings("2027-01", pipe=5, road=4))["job"]
    )
    stack.api.run("compare", system)
    # The spring could have given the tanker's 4, at 5 kWh less for each.
    assert '<b class="avoidable">20.0 kWh</b>' in report(stack, system)


def test_a_new_years_months_are_not_set_beside_the_old_years_outlook(stack):
    rolling = village(months=12, look_ahead=12, demands=[{"id": "village", "demand": 8}])
    system = stack.api.post("/systems", json=rolling)["id"]
    stack.api.run("plan", system)
    first = stack.api.get(f"/systems/{system}/plans/latest")["id"]
    stack.api.post(f"/systems/{system}/plans/{first}/approval", json={})
    months = [*(f"2027-{month:02}" for month in range(1, 13)), "2028-01"]
    rows = [
        {"month": m, "id": id, "volume": v}
        for m in months
        for id, v in (("pipe", 8), ("road", 0), ("village", 8))
    ]
    stack.api.finished(stack.api.post(f"/systems/{system}/actuals", json=rows)["job"])
    stack.api.run("compare", system)
    page = report(stack, system)
    assert "Heading for 96.0 USD, the same as the January plan for Jan 2027 to Dec 2027" in page
    assert "Cost to date" not in page


def test_a_report_with_no_plan_has_the_explanation_and_names_stay_text(stack):
    name = "<script>x</script>"
    dry = village(name=name, sources=[{"id": "spring", "max": 10}, {"id": "tanker", "max": 3}])
    system = stack.api.post("/systems", json=dry)["id"]
    stack.api.run("plan", system)
    page = report(stack, system)
    assert "No plan can meet every limit of &lt;script&gt;" in page and 'id="fixes"' in page
    assert "Cost outlook" not in page and not re.search("<script|src=|https?:", page)


def test_numbers_of_one_unit_are_rounded_alike_and_a_gap_is_not_zero():
    columns = [
        Column("Link"),
        Column("Plan", "MCM"),
        Column("Change", "MCM", signed=True),
        Column("Cost", "USD"),
    ]
    sheet = Sheet("t", columns, [["a", 2.0, 1.23456, 1234567.8], ["b", None, -1e-12, -0.2]])
    assert sheet.rounded() == [["a", "2.00", "+1.23", "1,234,568"], ["b", "–", "0", "0"]]
    assert sheet.csv().decode().splitlines()[1] == "a,2.0,1.23456,1234567.8"


def test_months_with_a_gap_are_not_written_as_one_span():
    assert wording.months(["2027-01", "2026-12", "2027-03"]) == "Dec 2026 to Jan 2027, Mar 2027"


def test_a_layout_keeps_linked_nodes_near_and_all_nodes_apart():
    main = [f"main {k}" for k in range(8)]
    edges = [*pairwise(main), ("main 3", "well a"), ("main 3", "well b")]
    at = arranged((*main, "well a", "well b", "island"), tuple(edges))
    assert all(0.7 < math.dist(at[a], at[b]) < 1.4 for a, b in edges)
    assert math.dist(at["main 0"], at["main 7"]) > 5
    assert min(math.dist(at[a], at[b]) for a in at for b in at if a != b) > 0.5


def test_the_regional_report_shows_licences_restrictions_plant_and_carbon(demo, examples):
    page = report(demo, examples("regional"))
    for table in ("annual-limits", "restrictions", "plant", "levels", "contracts", "carbon"):
        assert f'<table id="{table}">' in page
    assert "Chalk licence, over years" in page and "Hosepipe ban is in force in Nov 2026" in page
    assert 'class="total-carbon"' in page
