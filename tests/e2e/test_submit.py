"""`headworks submit` against the real stack. The answers for the two towns come from a separate model."""

import json
import socket
from importlib.resources import files
from pathlib import Path

import openpyxl
import pytest
import yaml

from testkit.stacks.village import COST, SPRING_VARIANTS, readings, village

TWO_TOWNS = files("headworks.examples") / "two-towns.yaml"
ACTUALS = Path(__file__).with_name("two-towns-actuals.csv")
FORECAST = Path(__file__).with_name("two-towns-forecast.csv")


@pytest.fixture
def submit(stack):
    def run(*arguments, status=0, **settings):
        done = stack.command(
            "submit", *arguments, **{"url": stack.address, "token": stack.api.token} | settings
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture
def system(stack):
    return stack.api.post("/systems", json=village())["id"]


def test_the_two_towns_answers(stack, submit, tmp_path):
    system = int(submit("system", TWO_TOWNS).stdout)
    plan = stack.api.run("plan", system)
    assert plan["total_cost"] == pytest.approx(5_782_005.31, abs=0.01)
    prices = {(row["node"], row["month"]): row for row in plan["marginal_costs"]}
    for key, price in {
        ("north", "2027-07"): 0.157576,
        ("south", "2027-07"): 0.209576,
        ("south", "2028-01"): 0.12897,
    }.items():
        assert [prices[key]["cost_of_more"], prices[key]["saving_of_less"]] == pytest.approx(
            [price] * 2, abs=1e-6
        )

    replan = json.loads(submit("actuals", ACTUALS, "--system", system, "--wait", "--json").stdout)
    assert replan["total_cost"] == pytest.approx(5_995_984.61, rel=1e-6)
    comparison = json.loads(submit("compare", "--system", system, "--wait", "--json").stdout)
    totals = [comparison[name] for name in ("plan_cost", "hindsight_cost", "outlook_cost")]
    assert totals == pytest.approx([5_782_005.31, 5_865_484.10, 5_995_984.61], rel=1e-6)

    assert (
        "6,123,093"
        in submit("forecast", FORECAST, "--system", system, "--wait", "-o", tmp_path / "p.xlsx").stdout
    )
    totals = [
        row[1] for row in openpyxl.load_workbook(tmp_path / "p.xlsx").active.values if row[0] == "Total cost"
    ]
    assert totals == [pytest.approx(6_123_092.67, rel=1e-6)]

    (tmp_path / "july.csv").write_text("month,id,volume\n2027-07,north,5\n")
    short = submit("forecast", tmp_path / "july.csv", "--system", system, "--wait", "--json", status=3)
    assert "4.6" in json.loads(short.stdout)["conflicts"][0]["message"]


def test_a_what_if_study_fans_out_and_comes_back_as_one_result(submit, system, tmp_path):
    (tmp_path / "variants.yaml").write_text(yaml.safe_dump(SPRING_VARIANTS["variants"]))
    result = json.loads(
        submit("study", tmp_path / "variants.yaml", "--system", system, "--wait", "--json").stdout
    )
    assert [row["total_cost"] for row in result["variants"]] == pytest.approx([COST + 4, COST - 4, COST - 8])


def test_a_dry_run_prints_the_table_as_it_was_read(stack, submit, system, tmp_path):
    (tmp_path / "מונים.csv").write_text("Read on;Meter;ML\n31.01.2027;P-1;0,005\n")
    (tmp_path / "layout.yaml").write_text(
        "columns: {month: Read on, id: Meter, volume: ML}\nids: {P-1: pipe}\nunit: ML"
    )
    done = submit(
        "actuals",
        tmp_path / "מונים.csv",
        "--system",
        system,
        "--layout",
        tmp_path / "layout.yaml",
        "--dry-run",
    )
    assert done.stdout.splitlines() == ["month,id,volume,energy_kwh", "2027-01,pipe,5.0,"]
    assert stack.api.get(f"/systems/{system}")["actuals_revision"] == 0


def test_bad_input_exits_2_and_names_the_file(submit, system, tmp_path):
    (tmp_path / "january.csv").write_text(readings("2027-01", pipe=5, road=4).replace("road", "raod"))
    done = submit("actuals", tmp_path / "january.csv", "--system", system, "--wait", status=2)
    assert done.stdout == ""
    assert done.stderr.startswith("january.csv")
    assert "--system" in submit("plan", status=2).stderr


def test_a_wrong_token_or_an_absent_service_exits_1(submit, system):
    assert "Send a token" in submit("plan", "--system", system, token="hw_wrong", status=1).stderr
    with socket.socket() as ours_but_deaf:
        ours_but_deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{ours_but_deaf.getsockname()[1]}"
        assert "Cannot reach Headworks" in submit("plan", "--system", system, url=url, status=1).stderr


def test_a_table_is_read_with_a_layout_that_is_saved_with_the_system(stack, submit, system, tmp_path):
    stack.api.send("PUT", f"/systems/{system}/layouts/scada", json={"ids": {"P-1": "pipe"}, "unit": "L"})
    (tmp_path / "january.csv").write_text("month,P-1\n2027-01,5000\n")
    done = submit("actuals", tmp_path / "january.csv", "--system", system, "--layout", "scada", "--dry-run")
    assert done.stdout.splitlines()[1].startswith("2027-01,pipe,5")
