import json

import openpyxl
import pytest
from pytest import approx
from typer.testing import CliRunner

from headworks_service.cli import app
from testkit.weather import lake, sequent_peak_yield, series, wet_and_dry_years

FLOWS = wet_and_dry_years(6)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "two.json").write_text(json.dumps(lake(2, most=6).to_document()))
    (tmp_path / "year.json").write_text(json.dumps(lake(12, most=0, initial=40).to_document()))
    (tmp_path / "esp.csv").write_text("month,dry,wet\n2027-01,0,1\n2027-02,0,20\n")
    rows = "".join(f"{r.month},{r.volume}\n" for r in series("lake", FLOWS, "1950-01"))
    (tmp_path / "record.csv").write_text(f"month,lake\n{rows}")

    def output(line):
        ended = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert ended.exit_code == 0, ended.output
        return ended.stdout

    return output


def test_a_hedged_plan_says_what_to_do_now(run):
    assert json.loads(run("plan two.json --scenarios lake=esp.csv --json"))["expected_cost"] == approx(70)
    assert "takes 4 m3 more from plant" in " ".join(run("plan two.json --scenarios esp.csv").split())


def test_a_replay_sets_policies_side_by_side(run, tmp_path):
    shown = run("replay year.json --record record.csv --policy mean --policy dry -o out.xlsx")
    assert "Of the 6 years on record" in shown
    assert [row[0].value for row in openpyxl.load_workbook(tmp_path / "out.xlsx")["Policies"]][1:] == [
        "mean",
        "dry",
        "foresight",
    ]


def test_yield_and_water_values(run):
    found = json.loads(run("yield year.json --record record.csv --json"))
    assert found["annual_yield"] == approx(sequent_peak_yield(FLOWS, 40))
    assert "by share full" in run("water-values year.json --record record.csv --write-system valued.yaml")
    assert "at its final_value" in " ".join(run("plan valued.yaml").split())
