"""A name that looks like a formula, markup, SQL or a path stays text in all that the commands write."""

import csv
import io
import json
import re
from itertools import pairwise
from pathlib import Path

import pytest
from typer.testing import CliRunner

import headworks
from headworks.files.epanet.read import import_epanet
from headworks.files.export import result_tables, table_csv
from headworks.files.problems.designs import design_from_document
from headworks.files.problems.systems import system_from_document
from headworks.files.timeseries import read_records
from headworks_service.cli import app
from testkit import design_problems
from testkit.files import problems
from testkit.files.samples import opened, refusal

NAMES = ["<script>", "=1+1", "+1", "@x", "'; --", "../x", "[bold]", "-2", "[/]", "{=A1}", '"a,b"', "<r>x</r>"]
DESCRIPTION = "=2+2\n[END]\n</script>\x1b[2J\r_x000A_\x85\u2028"


def renamed(data, names):
    if isinstance(data, dict):
        return {names.get(key, key): renamed(value, names) for key, value in data.items()}
    if isinstance(data, list):
        return [renamed(value, names) for value in data]
    return names.get(data, data) if isinstance(data, str) else data


def hostile(document, *plain):
    names = dict(zip(plain, NAMES, strict=False))
    return renamed(document, names) | {"name": "=HYPERLINK(1)", "description": DESCRIPTION}


SALINE = problems.TOWN | {
    "sources": [problems.TOWN["sources"][0] | {"quality": {"salt": 1}}],
    "aquifers": [problems.TOWN["aquifers"][0] | {"quality": {"salt": 3}}],
    "demands": [problems.TOWN["demands"][0] | {"quality_max": {"salt": 2}}],
    "shares": [{"id": "part", "node": "town", "links": ["main", "wells", "draw"], "max": 1}],
}
IDS = ("town", "main", "wells", "lake", "pond", "cell", "fill", "cap", "salt", "USD", "draw", "growth")
SYSTEM = hostile(problems.TOWN, *IDS)
DRY = SYSTEM | {"demands": [{"id": "<script>", "demand": 900}]}
DESIGN = hostile(problems.TREE, "town", "tank-town", "farm", "lift", "tank", "boost", "peak", "night", "USD")
DOMAINS = hostile(problems.FIELDS, "peppers", "canal", "mixer", "well", "chilli", "spur", "L/s")
FILES = {
    "system": SYSTEM,
    "saline": hostile(SALINE, *IDS),
    "dry": DRY,
    "design": DESIGN,
    "domains": DOMAINS,
    "variants": renamed(problems.STUDIES[4], dict(zip(IDS, NAMES, strict=True))),
}
READINGS = [
    {"month": "2027-04", "id": name, "volume": volume, "energy_kwh": energy}
    for name, volume, energy in [
        ("=1+1", 40, None),
        ("+1", 22, 30_000),
        ("[bold]", 0, None),
        ('"a,b"', 0, None),
    ]
]
COMMANDS = {
    "plan": "plan system.json",
    "replan": "plan system.json --actuals readings.csv",
    "blend": "plan saline.json",
    "conflict": "plan dry.json",
    "compare": "compare system.json --actuals readings.csv",
    "curve": "study curve system.json <script> 2027-05",
    "price": "study price system.json <script> 2027-05",
    "bottlenecks": "study bottlenecks system.json",
    "storage": "study storage system.json <script>",
    "what-if": "study what-if system.json variants.json",
    "design": "design design.json",
    "domains": "domains domains.json",
    "month's domains": "domains saline.json",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    for name, document in FILES.items():
        Path(f"{name}.json").write_text(json.dumps(document))
    Path("readings.csv").write_bytes(table_csv(READINGS))
    return tmp_path


def run(command):
    ended = CliRunner().invoke(app, command.split(), catch_exceptions=False)
    assert ended.exit_code in (0, 3)
    assert not re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", ended.output)
    return ended.output


def texts_in(path):
    book = opened(Path(path).read_bytes())
    assert all(re.fullmatch(r"[\w .]+", name) for name in book.sheetnames)
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    return {cell.value for cell in cells if isinstance(cell.value, str)}


@pytest.mark.parametrize("kind", COMMANDS)
def test_in_a_results_summary_workbook_and_csv_files(kind, folder, monkeypatch):
    tables = {}

    def keeping(result):
        tables.update(result_tables(result))
        return result_tables(result)

    monkeypatch.setattr("headworks.files.export.workbook.result_tables", keeping)
    before = set(folder.rglob("*"))
    shown = run(f"{COMMANDS[kind]} -o result.xlsx")
    assert set(folder.rglob("*")) - before == {folder / "work" / "result.xlsx"}
    assert any(name in shown for name in NAMES)

    named = {cell for rows in tables.values() for row in rows for cell in row.values() if cell in NAMES}
    assert named and named <= texts_in("result.xlsx")
    for rows in tables.values():
        header, *lines = csv.reader(io.StringIO(table_csv(rows).decode("utf-8-sig"), newline=""))
        for row, line in zip(rows, lines, strict=True):
            for column, cell in zip(header, line, strict=True):
                if isinstance(row.get(column), str):
                    assert cell in (row[column], f"'{row[column]}")
                    assert not cell.lstrip().startswith(("=", "+", "-", "@"))


def test_the_terminal_shows_markup_as_it_is_typed():
    shown = run("design design.json")
    assert all(name in shown for name in ("[bold]", "[/]", "<script>", "\\x1b[2J"))
    assert "[bold]" in run("preview system.json --actuals readings.csv")
    assert "+1" in run("calibrate system.json --actuals readings.csv -o calibrated.xlsx")
    assert "=1+1" in texts_in("calibrated.xlsx")


@pytest.mark.parametrize(
    ("kind", "suffix"),
    [
        *((kind, suffix) for kind in ("saline", "design") for suffix in ("xlsx", "yaml", "json")),
        ("domains", "yaml"),
    ],
)
def test_a_problem_reads_back_the_same(kind, suffix):
    run(f"convert {kind}.json saved.{suffix}")
    assert headworks.load(f"saved.{suffix}") == headworks.load(f"{kind}.json")
    assert suffix != "xlsx" or set(NAMES[:8]) <= texts_in("saved.xlsx")


@pytest.mark.parametrize("name", [*NAMES, "'=1+1", "#REF!", "# 4", "a;b|c"])
def test_a_table_that_was_exported_reads_back_the_same(name):
    links = [{"id": id, "from": "lake", "to": "town"} for id in dict.fromkeys([name, "=1+1"])]
    system = system_from_document(problems.TOWN | {"links": links, "rules": []}, "a")
    rows = [{"month": "2027-04", "id": link["id"], "volume": at} for at, link in enumerate(links, start=1)]
    read = read_records(table_csv(rows), "a.csv", system, "actuals").records
    assert {record.id: record.volume for record in read} == {row["id"]: row["volume"] for row in rows}


def test_diagrams_hold_no_markup_from_a_name():
    run("domains domains.json -o hostile.html")
    Path("plain.json").write_text(json.dumps(problems.FIELDS))
    run("domains plain.json -o plain.html")
    pages = [Path(f"{name}.html").read_text(encoding="utf-8") for name in ("hostile", "plain")]
    assert len({page.count("<script") for page in pages}) == 1


def test_an_epanet_file_keeps_its_sections_and_its_pipes():
    ends = ["tank", *NAMES, "[END]"]
    nodes = [design_problems.node(name, 1) for name in ends[1:]]
    pipes = [design_problems.pipe(start, end, 10) | {"id": end} for start, end in pairwise(ends)]
    Path("chain.json").write_text(json.dumps(hostile(design_problems.document(nodes=nodes, pipes=pipes))))
    run("design chain.json -o chain.inp")
    sizes = (b"diameter_mm,cost_per_m,roughness\n100,20,130\n", "sizes.csv")
    again = import_epanet((Path("chain.inp").read_bytes(), "chain.inp"), sizes, min_pressure=0).problem
    assert [node.demand for node in again.nodes] == [1] * len(nodes)
    assert [node.id for node in again.nodes][:7] == [*NAMES[:4], "'__--", "../x", "_bold]"]
    assert len(again.pipes) == len(pipes)


@pytest.mark.parametrize("name", ["two\nlines", "two\rlines", "\x1b[2J"])
def test_a_name_with_a_control_character_is_refused_in_one_plain_line(name):
    for read, document in ((system_from_document, SYSTEM), (design_from_document, DESIGN)):
        message = refusal(read, renamed(document, {"<script>": name}), "a")
        assert "text must not hold control characters" in message
        assert all(line.startswith("- a, ") and line.isprintable() for line in message.split("\n")[1:])
