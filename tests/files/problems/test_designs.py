"""Design problems as files, and the commands that take them."""

import json
import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from pytest import approx
from typer.testing import CliRunner

import headworks
from headworks.files.problems.designs import read_design, write_design
from headworks_service.cli import app
from testkit.design_problems import document, loss, node, pipe, problem, tree
from testkit.files.samples import CATALOGUE, INP
from testkit.manual import blocks


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


@pytest.mark.parametrize("suffix", [".yaml", ".json", ".xlsx"])
def test_a_problem_reads_back_the_same_from_every_format(suffix):
    rich = tree(4, irrigation={"unit_requirement": 1.2}, headloss={"coefficient": 10.7})
    rich["nodes"][0] |= {"demands": {"peak": 3}, "area": 2}
    rich["nodes"][1] |= {"min_pressure": {"peak": 28, "usual": 14}, "fire_flow": 8}
    rich |= {"fire_min_pressure": 10, "on_demand": {"open_probability": 0.4}}
    rich["pipes"][0] |= {"id": "010", "diameter_mm": 90, "roughness": 100, "parallel": True}
    rich["pumps"].append({"id": "b", "pipe": "010", "cost_per_m_head": {"peak": 1, "usual": 0}})
    Path(f"p{suffix}").write_bytes(write_design(problem(**rich), suffix))
    assert headworks.load(f"p{suffix}") == problem(**rich)


def test_an_error_in_a_workbook_names_its_cell():
    Path("p.xlsx").write_bytes(write_design(problem(), ".xlsx"))
    book = openpyxl.load_workbook("p.xlsx")
    book["pipes"]["C2"] = "twon"
    book.save("p.xlsx")
    with pytest.raises(headworks.InputError, match=r'sheet "pipes", cell C2.*Did you mean "town"'):
        headworks.load("p.xlsx")


def test_one_message_lists_every_error_with_its_line():
    text = """format: 1
kind: design
name: faults
flow_unit: L/s
sources: [{id: tank, head: 30}]
nodes:
  - {id: town, demnd: 3}
  - {id: island}
pipes:
  - {id: main, from: tank, to: town, length: -5}
catalogue: []
pumps: [{id: p, source: tank, efficiency: 0.8, fixed_cost: 5}]
"""
    with pytest.raises(headworks.InputError) as caught:
        read_design(text.encode(), "p.yaml")
    assert [(found.place, found.cause[:28]) for found in caught.value.problems] == [
        ('line 7, nodes "town", demnd', 'unknown key "demnd". Did you'),
        ('line 10, pipes "main", length', "this should be greater than "),
        ("line 11, catalogue", "this is empty. List the diam"),
        ('line 12, pumps "p"', "a pump with a fixed_cost nee"),
        ('line 8, nodes "island"', "no pipes join this node to a"),
    ]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"nodes": [node("town", area=3)]}, "needs `irrigation`"),
        ({"nodes": [node("town", demands={"fire": 3})]}, 'no loading is called "fire"'),
        ({"nodes": [node("town"), node("tank")]}, "already an id in sources"),
        ({"pipes": [pipe("tank", "town", diameter_mm=100)]}, "both diameter_mm and roughness"),
        ({"pipes": [pipe("tank", "town", parallel=True)]}, "only an existing pipe"),
        ({"min_diameter_mm": 400}, "nothing in the catalogue"),
        ({"finance": {"interest": 10, "years": 30}}, "less than 1"),
        ({"headloss": {"formula": "darcy-weisbach"}}, "Is it a Hazen-Williams C?"),
        ({"pumps": [{"id": "p", "source": "tank"}]}, "either efficiency or cost_per_m_head"),
        ({"loadings": [{"id": "a", "hours": 5000}, {"id": "b", "hours": 5000}]}, "more than a year"),
        (
            {"pipes": [pipe("tank", "town", id=name, candidate=name == "c") for name in "abc"]},
            'pipes "b": candidates are chosen to make a tree',
        ),
    ],
)
def test_a_problem_that_makes_no_sense_is_refused(fields, words):
    with pytest.raises(headworks.InputError, match=re.escape(words)):
        problem(**fields)


def test_a_problem_made_in_code_is_checked_too():
    with pytest.raises(headworks.InputError, match="catalogue: this is empty"):
        headworks.design(problem().model_copy(update={"catalogue": []}))


def test_haenam_is_designed_from_the_command_line():
    run("example haenam haenam.xlsx")
    assert "fitted" in headworks.load("haenam.xlsx").description
    shown = run("design haenam.xlsx -o design.xlsx")
    assert "Total cost 75,241 USD" in shown.stdout
    bill = list(openpyxl.load_workbook("design.xlsx")["Quantities"].values)
    assert bill[0][:4] == ("Diameter (mm)", "Length (m)", "Cost per m (USD)", "Cost (USD)")
    assert sum(row[1] for row in bill[1:]) == approx(
        sum(p.length for p in headworks.load("haenam.xlsx").pipes)
    )


def test_a_network_is_imported_designed_and_exported(epanet):
    Path("net.inp").write_text(INP, encoding="utf-8")
    Path("sizes.csv").write_text(CATALOGUE)
    limits = "--min-pressure 30 --max-velocity 1 --sizing single"
    run(f"import epanet net.inp --catalogue sizes.csv {limits} -o p.json")
    result = json.loads(run("design p.json --rounds 2 --time-limit 1000 --json -o out.inp").stdout)
    # 12 L/s is too fast for 100 mm, and head is ample.
    assert (result["status"], result["total_cost"]) == ("feasible", approx(1000 * 50 + 1200 * 20.5))
    assert epanet.run(Path("out.inp").read_bytes())[0]["diameter"] == approx(
        {"1": 200, "2": 100, "3": 100, "4": 100}
    )


def test_no_design_exits_with_3_and_writes_no_network():
    Path("p.json").write_text(json.dumps(document(nodes=[node("town", 30, 40)])))
    ended = run("design p.json -o out.inp")
    assert (ended.exit_code, Path("out.inp").exists()) == (3, False)
    assert f"Node town has {30 - loss(30, 300):.2f} m" in ended.stdout


def test_bad_input_exits_with_2():
    Path("p.json").write_text(json.dumps(document(catalogue=[])))
    command = [sys.executable, "-m", "headworks_service.cli", "design", "p.json", "--json"]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert (ended.returncode, ended.stdout) == (2, "")
    assert ended.stderr.startswith("p.json, catalogue: this is empty")


def test_the_manuals_example_has_a_design(epanet):
    village = read_design(blocks("docs/guides/design.md", "yaml")[0].encode(), "village.yaml")
    result = headworks.design(village)
    assert (result.status, epanet.violations(village, result)) == ("optimal", [])
