"""The user's own file given back, the bill of quantities, and GeoJSON."""

import csv
import json
from pathlib import Path

import pytest
from pytest import approx
from typer.testing import CliRunner

import headworks
from headworks.files import bill_of_quantities, design_geojson, export_epanet
from headworks.files.problems.designs import read_design, write_design
from headworks_service.cli import app
from testkit.design_problems import SIZES, TOWER, imported, node, problem

BEND = """[TITLE]
Bend Road
[JUNCTIONS]
J1 100 120 day ;corner
J2 110 200 day
[RESERVOIRS]
R 260
[PIPES]
P1\tR\tJ1   3000  8 130 ;laid 1988
P2 J1 J2 2400 6 130 0 Open
[TAGS]
LINK P1 iron
[PATTERNS]
day 0.4 1 1.8 0.8
[TIMES]
Duration 24
Pattern Timestep 6
[OPTIONS]
Units GPM
[COORDINATES]
R 0 0
J1 2000 1000
J2 2000 3400
[VERTICES]
P1 2000 0
[LABELS]
10 20 "水厂"
[END]
"""
INCHES = "diameter_in,cost_per_m,roughness\n6,50,130\n10,115,140"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "gbk", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_only_the_designs_changes_differ_from_the_users_bytes(encoding, suffix):
    saved = BEND.replace("\n", "\r\n")
    network = imported(saved.encode(encoding), INCHES, sizing="single")
    network = read_design(write_design(network, suffix), f"p{suffix}")
    assert export_epanet(network, headworks.design(network)) == saved.replace("8 130", "10 140").encode(
        encoding
    )


def test_a_change_of_size_lies_on_the_pipes_route_and_the_export_imports_again(epanet):
    network = imported(BEND)
    result = headworks.design(network)
    inp = export_epanet(network, result)
    assert epanet.lowest_pressure(epanet.run(inp)) == approx(25, abs=0.01)
    again = imported(inp, keep_existing=True)
    joint = next(row for row in again.nodes if row.id == "P1.1")
    assert (joint.x, joint.y) == approx((result.segments[0]["length"] / 0.3048, 0))
    assert b"P1.2 2000 0" in inp
    assert headworks.design(again.model_copy(update={"epanet": None})).total_cost == 0


def test_a_new_file_with_pumps_and_controls_imports_again(epanet):
    network = problem(
        loadings=[{"id": "peak"}, {"id": "night", "factor": 0.1}],
        nodes=[node("town", 30, 29)],
        pumps=[{"id": "p", "source": "tank", "capital_per_m": 1, "cost_per_m_head": {"peak": 1, "night": 1}}],
    )
    result = headworks.design(network)
    again = headworks.design(imported(export_epanet(network, result), keep_existing=True))
    assert [row["lowest"] for row in again.run_pressures] == approx(
        [r["pressure"] for r in result.pressures], abs=0.01
    )


def test_the_files_own_unsized_duplicate_is_the_one_that_is_laid():
    inp = BEND.replace("[TAGS]", "P3 J1 R 3000 0.0001 130\n[TAGS]").replace("3000  8", "3000  6")
    network = imported(inp, INCHES, sizing="single", keep_existing=True)
    assert export_epanet(network, headworks.design(network)).decode() == inp.replace("0.0001", "6")


def test_a_network_that_was_edited_after_its_import_is_exported_as_it_now_is(epanet):
    network = imported(BEND, sizing="single")
    edited = network.model_copy(update={"sources": [network.sources[0].model_copy(update={"head": 99.0})]})
    result = headworks.design(edited)
    assert "edited since its import" in result.warnings[0]
    assert epanet.run(export_epanet(edited, result))[0]["head"]["R"] == approx(99)


def test_the_bill_is_at_capital_prices_and_keeps_text_as_text():
    network = problem(
        finance={"interest": 0.05, "years": 30},
        nodes=[node("town", 0, 40)],
        catalogue=[{"diameter_mm": 100, "cost_per_m": 20, "roughness": 130, "material": "=PE"}],
        pumps=[{"id": "p", "source": "tank", "capital_per_m": 100, "efficiency": 0.7}],
    )
    rows = csv.DictReader(bill_of_quantities(network, headworks.design(network)).decode().splitlines())
    assert [(row["description"], row["material"], float(row["amount"])) for row in rows] == [
        *(("New pipe", "'=PE", 20_000), ("Pump p, 10.0 m head", "", 1000), ("Total", "", 21_000))
    ]


def test_geojson_follows_the_vertices():
    network = imported(BEND, INCHES, sizing="single")
    main, *rest = json.loads(design_geojson(network, headworks.design(network)))["features"]
    assert main["geometry"] == {"type": "LineString", "coordinates": [[0, 0], [2000, 0], [2000, 1000]]}
    assert (main["properties"]["diameter_mm"], main["properties"]["cost"]) == approx((254, 914.4 * 115))
    assert [row["properties"]["kind"] for row in rest] == ["pipe", "source", "junction", "junction"]


def test_rehabilitation_from_the_command_line_writes_every_file(tmp_path, monkeypatch, epanet):
    monkeypatch.chdir(tmp_path)
    choked = TOWER.replace("400 150 120", "400 50 90")
    Path("town.inp").write_text(choked)
    Path("sizes.csv").write_text(SIZES)
    for line in (
        "import epanet town.inp --catalogue sizes.csv --min-pressure 25 --rehabilitate replace -o p.yaml",
        "design p.yaml --rounds 1 -o out.inp -o bill.csv -o map.geojson -o result.xlsx",
    ):
        shown = CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout
    assert "Total cost 8,000" in shown and "Tank levels" in shown
    assert Path("out.inp").read_text() == choked.replace("400 50 90", "400 80 140")
    assert "Replacement,,80.0,,400.0,m,20.0,8000.0" in Path("bill.csv").read_text()
    assert len(json.loads(Path("map.geojson").read_text())["features"]) == 6 + 8
