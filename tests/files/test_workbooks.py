from datetime import date
from importlib.resources import files

import pytest

from headworks.common.fields import Strict
from headworks.files.problems.systems import read_system, starter, write_system
from headworks.files.workbooks import read_workbook, write_workbook
from headworks.system.schema import TABLES
from tests.files.samples import book_of, opened, refusal, saved, system_of

EVERYTHING = """\
format: 1
kind: system
name: "=Everything"
description: "  Two lines,\\nwith _x000D_ and spaces. "
start: 2027-11
months: 3
look_ahead: 3
volume_unit: MCM
currency: EUR
energy_price: {default: 0.1, dec: 0.2, 2028-06: 0.3}
ranking: [objective, targets, priorities]
available_hours: [700, 650, 600]
sources:
  - {id: lake, max: [5, null, 6], min: {2027-11: 1, 2027-12: 1, 2028-01: 2}, cost: 0.30000000000000004}
  - {id: plant, max: {default: 9, 2027-11: 1, 2027-12: 1, 2028-01: 2}}
aquifer_groups: [{id: coast, net_max: 20}]
aquifers: [{id: cell, group: coast, priority: 2, x: 1.5, y: -2}]
reservoirs:
  - id: pond
    initial: 3
    max: {default: 6, jan: null}
    curve: [{volume: 0, level: 10, area_km2: 0.5}, {volume: 6, level: 14, area_km2: 1}]
    tiers: [{size: 2, cost: -0.01}, {}]
junctions: [{id: "010", head_min: {dec: 40}}, {id: top}]
demands:
  - id: town
    demand: [1, 2, 3]
    shortage_tiers: [{share: [0.1, 0.2, 0.1], cost: [1, 1, 2]}, {size: 1, cost: 3}]
outlets: [{id: sea}]
links:
  - {id: lift, from: lake, to: "010", tiers: [{size: [1, 2, 3], cost: {default: 1, nov: 0.5}}, {cost: 2}]}
  - {id: 'main, "old"', from: "010", to: top}
  - {id: drop, from: top, to: town}
  - {id: wells, from: cell, to: town, max: 2}
  - {id: soak, from: town, to: cell, max: 1}
dual_purpose_wells: [{id: field, pump: wells, recharge: soak, pump_only_max: 0.5}]
flow_conditions: [{id: all-day, share: 1, factor: 1}]
sections: [{id: s1, link: 'main, "old"', length: 900, diameter_mm: 800, roughness: 130, throttled: true}]
pump_stations:
  - id: booster
    link: lift
    points:
      - {configuration: 1, flow: 900, head: 50, efficiency: 0.8}
      - {configuration: 2 units, flow: 1700, head: 48, power: 300}
shares:
  - {id: blend, node: town, links: [drop, wells], max: 0.9}
  - {id: odd, node: top, links: ['main, "old"'], min: 0}
rules: [{id: cap, links: {wells: 1, 'main, "old"': -0.5}, months: [nov, 2028-01], per: year, max: 4}]
outages: [{id: repair, asset: wells, month: 2027-12, days: 10}]
"""

SETTINGS = [
    ["Setting", "Value"],
    *(["format", 1], ["kind", "system"], ["name", "By hand"], ["start", date(2027, 4, 1)], ["months", 2]),
    *(["volume unit", "ML"], ["currency", "USD"]),
]
BY_HAND = {
    "Settings": SETTINGS,
    "Read me": [["Kept by the planning desk."]],
    "Sources": [["Our sources"], [], ["ID", "Annual max", "# owner"], [101, "1 200,5", "the county"]],
    "Demands": [
        ["id", "shortage_cost", "by_month", date(2027, 4, 30), "May-27"],
        ["town", None, "min_supply", None, 5],
        ["town", 2, "demand", 10, 20],
    ],
    "Links": [["id", "from", "to"], ["main", 101, "town"]],
}


def read(sheets):
    return read_system(saved(book_of(sheets)), "a.xlsx")


@pytest.mark.parametrize("suffix", [".xlsx", ".yaml", ".json"])
def test_every_table_and_kind_of_value_survives_saving(suffix):
    system = system_of(EVERYTHING)
    assert all(getattr(system, table) for table in TABLES)
    assert read_system(write_system(system, suffix), f"a{suffix}") == system


def test_the_shipped_examples_survive_a_workbook():
    examples = [path for path in files("headworks.examples").iterdir() if path.name.endswith(".yaml")]
    assert examples
    for path in examples:
        system = read_system(path.read_bytes(), path.name)
        assert read_system(write_system(system, ".xlsx"), "a.xlsx") == system


def test_a_workbook_typed_by_hand():
    system = read(BY_HAND)
    assert system.start == "2027-04"
    assert (system.sources[0].id, system.sources[0].annual_max) == ("101", 1200.5)
    (town,) = system.demands
    assert (town.demand, town.min_supply, town.shortage_cost) == ([10, 20], {"2027-05": 5}, 2)


def test_an_edit_in_another_program_changes_just_that_month():
    book = opened(starter(".xlsx"))
    headings = [cell.value for cell in book["demands"][1]]
    book["demands"].cell(2, headings.index("2027-03") + 1, 999)
    expected = read_system(starter(".yaml").replace(b"210, 240", b"210, 999"), "a.yaml")
    assert read_system(saved(book), "a.xlsx") == expected


def test_no_text_in_a_system_becomes_a_formula():
    book = opened(write_system(system_of(EVERYTHING), ".xlsx"))
    assert book["about"]["A1"].value == "=Everything"
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_problems_name_their_sheets_and_cells():
    demands = [["id", "by_month", "2027-04", "2027-05"], ["town", "demand", "ten", "1,234"]]
    links = [["id", "from", "to", "mxa"], ["main", 101, "twon", 4]]
    assert refusal(read, BY_HAND | {"Demands": demands, "Links": links}).splitlines()[1:4] == [
        '- a.xlsx, sheet "Demands", cell C2: "ten" is not a number.',
        '- a.xlsx, sheet "Demands", cell D2: "1,234" is text, and could be 1.234 or 1234.'
        " Enter it as a number.",
        '- a.xlsx, sheet "Links", cell D1: unknown column "mxa". Did you mean "max"?'
        " If it is your own, start its name with #.",
    ]
    assert 'sheet "Links", cell C2, links "main", to: no node' in refusal(read, BY_HAND | {"Links": links})


@pytest.mark.parametrize(
    ("sheet", "rows", "cause"),
    [
        ("Links", [["id", "from", "to", "max"], ["main", 101, "town", "#REF!"]], "D2: the cell holds #REF!"),
        ("Links", [["id", "from", "to", "max"], ["main", 101, "town", "=2*3"]], "never calculated"),
        ("Links", [["id", "from", "to", None], ["main", 101, "town", 5]], "values and no heading"),
        (
            "Links",
            [["id", "from", "to", "max"], ["main", 101, "town", "by month"]],
            "no row gives the months",
        ),
        ("Links", [["id", "from", "to", "apr"], ["main", 101, "town", 5]], "by_month should name the field"),
        (
            "Links",
            [["id", "from", "to"], *[["main", 101, "town"]] * 2],
            'cell A3, links "main", id: duplicate',
        ),
        ("Demands", [["id", "by_month", "2027-04"], ["town", "demand", 1]], "no value for 2027-05"),
        (
            "Demands",
            [["id", "demand", "by_month", "2027-04", "2027-05"], ["town", 5, "demand", 1, 2]],
            "5 would not be used",
        ),
        ("Outgaes", [["id"], ["repair"]], 'Did you mean "outages"?'),
        ("links.tiers", [["id", "cost"], ["mian", 1]], '"mian" is not in links. Did you mean "main"?'),
        ("Settings", [*SETTINGS, ["energy prize", 1]], 'Did you mean "energy_price"?'),
    ],
)
def test_nothing_in_a_workbook_is_dropped_silently(sheet, rows, cause):
    assert cause in refusal(read, BY_HAND | {sheet: rows})


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory():
    book = book_of(BY_HAND)
    book["Links"]["XFD1048576"] = 1
    assert "Delete any stray cell" in refusal(read_system, saved(book), "a.xlsx")


def test_any_model_gets_a_workbook():
    class Finance(Strict):
        interest: float

    class Pump(Strict):
        id: str
        cost_by_loading: dict[str, float] = {}

    class Design(Strict):
        name: str
        finance: Finance | None = None
        pumps: list[Pump] = []

    document = {
        "name": "A",
        "finance": {"interest": 0.05},
        "pumps": [{"id": "p", "cost_by_loading": {"peak": 2}}],
    }
    assert read_workbook(write_workbook(document, Design), "a.xlsx", Design).data == document


def test_the_starter_says_what_volume_its_costs_are_for():
    settings = opened(starter(".xlsx"))["settings"]
    assert ("price_unit", "m3") in settings.iter_rows(max_col=2, values_only=True)
