"""The solving commands, as a script runs them."""

import json
import subprocess
import sys

import openpyxl
import pytest
import yaml
from pytest import approx
from typer.testing import CliRunner

from headworks_service.cli import app
from testkit.systems import edited, two_towns_document
from testkit.two_towns import READINGS


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "towns.yaml").write_text(yaml.safe_dump(two_towns_document()))
    rows = [f"{name};{';'.join(map(str, volumes))}".replace(".", ",") for name, volumes in READINGS.items()]
    (tmp_path / "actuals.csv").write_text("\n".join(["id;Apr-27;May-27;Jun-27", *rows]))
    (tmp_path / "forecast.csv").write_text("month,id,volume\n2027-07,south,4.2\n2027-08,south,4.1\n")
    return tmp_path


def run(line):
    ended = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert ended.exit_code == 0, ended.output
    return ended.stdout


def process(line):
    return subprocess.run(
        [sys.executable, "-m", "headworks_service.cli", *line.split()], capture_output=True, text=True
    )


def test_json_is_all_that_is_printed():
    ended = process("plan towns.yaml --actuals actuals.csv --forecast forecast.csv --json")
    assert (ended.returncode, json.loads(ended.stdout)["total_cost"]) == (0, approx(6_123_092.67, rel=1e-6))


def test_an_infeasible_plan_is_printed_and_exits_with_3(folder):
    (folder / "forecast.csv").write_text("month,id,volume\n2027-07,north,5\n")
    ended = process("plan towns.yaml --forecast forecast.csv")
    assert ended.returncode == 3 and "a shortfall of 0.4 MCM" in ended.stdout


def test_bad_input_exits_with_2_and_no_traceback(folder):
    (folder / "towns.yaml").write_text(yaml.safe_dump(edited(two_towns_document(), "carrier", to="frok")))
    ended = process("plan towns.yaml -o plan.xlsx")
    assert (ended.returncode, ended.stdout) == (2, "")
    assert 'Did you mean "fork"?' in ended.stderr and "Traceback" not in ended.stderr
    assert not (folder / "plan.xlsx").exists()


def test_a_result_never_overwrites_its_input(folder):
    run("example two-towns towns.xlsx")
    before = (folder / "towns.xlsx").read_bytes()
    assert process("plan towns.xlsx -o towns.xlsx").returncode == 2
    assert (folder / "towns.xlsx").read_bytes() == before


def test_the_summary_and_the_workbook_hold_the_cost(folder):
    (folder / "towns.yaml").write_text(yaml.safe_dump(two_towns_document() | {"name": "[bold]Towns[/x]"}))
    printed = run("plan towns.yaml -o plan.xlsx")
    assert printed.startswith("[bold]Towns[/x]: the best plan") and "5,782,005 USD" in printed
    cells = [
        cell for row in openpyxl.load_workbook(folder / "plan.xlsx").worksheets[0].values for cell in row
    ]
    assert approx(5_782_005.31) in cells


def test_a_saved_plan_serves_as_the_approved_one():
    run("plan towns.yaml -o approved.json")
    assert "It costs 213,979 USD more" in run(
        "plan towns.yaml --actuals actuals.csv --approved approved.json"
    )
    found = json.loads(run("compare towns.yaml --actuals actuals.csv --approved approved.json --json"))
    totals = [found[name] for name in ("plan_cost", "hindsight_cost", "outlook_cost")]
    assert totals == approx([5_782_005.31, 5_865_484.10, 5_995_984.61], rel=1e-6)
    assert "5,865,484" in run("compare towns.yaml --actuals actuals.csv -o compared.xlsx")


def test_calibration_writes_a_system_that_has_the_metered_coefficient(folder):
    (folder / "energy.csv").write_text("month,id,volume,energy_kwh\n2027-04,north-wells,1.5,600000\n")
    run("calibrate towns.yaml --actuals energy.csv -o better.yaml")
    links = yaml.safe_load((folder / "better.yaml").read_text())["links"]
    assert next(link for link in links if link["id"] == "north-wells")["energy"] == 0.4


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("curve towns.yaml north 2027-07", "At most 4.6 MCM can be supplied"),
        ("price towns.yaml north 2027-07", "costs 0.1576 USD"),
        ("bottlenecks towns.yaml --raise south-wells --by 0.5 --capital-cost 1e5", "Payback"),
        ("storage towns.yaml south --annual-cost 10", "No size repays its cost"),
        ("what-if towns.yaml variants.yaml", "costly: It costs 5,782,005 USD more"),
    ],
)
def test_each_study_answers_in_words_and_as_a_workbook(folder, line, said):
    (folder / "variants.yaml").write_text("- name: costly\n  changes: [{field: energy_price, scale: 2}]\n")
    assert said in run(f"study {line} -o study.xlsx")
    assert len(openpyxl.load_workbook(folder / "study.xlsx").worksheets) > 1


def test_help_loads_neither_a_solver_nor_pandas(monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    ended = process("--help")
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in ended.stderr.splitlines()}
    assert (ended.returncode, loaded & {"typer", "pyomo", "numpy", "pandas"}) == (0, {"typer"})


def test_a_name_that_the_terminal_cannot_show_is_escaped(folder, monkeypatch):
    (folder / "towns.yaml").write_text(yaml.safe_dump(two_towns_document() | {"name": "כנרת"}))
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    ended = process("plan towns.yaml")
    assert (ended.returncode, ended.stdout[:6]) == (0, "\\u05db")
