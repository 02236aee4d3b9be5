"""The commands and diagrams, on the manual's own examples."""

import json
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

import headworks
from headworks.quality import figures
from headworks_service.cli import app
from testkit.manual import blocks
from testkit.quality_problems import consumer, domains, pipe, source
from testkit.systems import link, system

PAGE = "docs/guides/quality.md"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("fields.yaml").write_text(blocks(PAGE, "yaml")[0], encoding="utf-8")


def run(line):
    ended = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert ended.exit_code == 0, ended.output
    return ended.stdout


def test_the_manuals_problem_gives_what_the_manual_says():
    printed = run("domains fields.yaml -o fields.xlsx").splitlines()
    assert set(blocks(PAGE, "text")[0].splitlines()) <= set(printed)
    assert "Verdicts" in openpyxl.load_workbook("fields.xlsx").sheetnames


def test_json_is_the_librarys_result():
    result = json.loads(run("domains fields.yaml --json"))
    assert result == headworks.domains(headworks.load("fields.yaml")).model_dump(mode="json")
    assert [row["q"] for row in result["points"][0]["recipe"]["sources"]] == [25, 15]


def test_the_saline_bound_is_a_hyperbola_in_the_q_c_diagram():
    """Past the well's 50, the rest is the canal's."""
    figure = figures.diagram(headworks.domains(headworks.load("fields.yaml")), "mixer", "C", "Q-C")
    (bound,) = (trace for trace in figure.data if trace.name == "Saline bound")
    points = [(q, c) for q, c in zip(bound.x, bound.y, strict=True) if q]
    assert len(points) > 10
    assert [c for _, c in points] == pytest.approx([min(4, (200 + 0.8 * (q - 50)) / q) for q, _ in points])


def test_ids_stay_text_in_the_diagrams():
    name = "</script><b>x"
    result = domains(
        name=name, sources=[source("s", 5, 1)], pipes=[pipe("s", name)], consumers=[consumer(name, 2)]
    )
    assert name.encode() not in figures.page(result)
    assert figures.diagram(result, name, "C").layout.title.text.startswith("&lt;/script&gt;&lt;b&gt;x")


def test_past_a_loss_numbers_are_printed_as_bounds():
    """The truth is 60·0.6 = 36, and 100 / 0.6 − 60 = 106.67 to add."""
    built = system(
        sources=[{"id": "f", "max": 200, "quality": {"cl": 100}}],
        demands=[{"id": "a", "demand": 100}],
        links=[link("f", "a", max=60, loss=0.4)],
    )
    Path("lossy.json").write_text(json.dumps(built.to_document()), encoding="utf-8")
    printed = run("domains lossy.json")
    for said in ("at most 60", "by at least 40", "add at least 40 in all"):
        assert said in printed


def test_with_energy_as_the_objective_the_limits_are_priced_in_energy():
    """75 of the 100 move from w to f, at 2 kWh more and 1.9 less in money."""
    sources = [
        {"id": "f", "cost": 0.1, "energy": 3, "quality": {"cl": 100}},
        {"id": "w", "cost": 2, "energy": 1, "quality": {"cl": 500}},
    ]
    built = system(
        sources=sources,
        demands=[{"id": "a", "demand": 100, "quality_max": {"cl": 200}}],
        links=[link("f", "a"), link("w", "a")],
        objective="energy",
    )
    plan = headworks.plan(built)
    assert (plan.quality_energy_kwh, plan.quality_cost) == pytest.approx((150, -142.5))
    Path("energy.json").write_text(json.dumps(built.to_document()), encoding="utf-8")
    assert "The quality limits cost 150.00 kWh. The plan spends 142.50" in run("plan energy.json")
