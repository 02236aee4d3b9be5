from importlib.resources import files

import pytest

from headworks.common.fields import Strict
from headworks.files.problems.systems import read_system, starter, write_system
from headworks.files.workbooks import read_workbook, write_workbook
from headworks.system.schema import TABLES
from testkit.files.samples import BY_HAND, EVERYTHING, SETTINGS, book_of, opened, refusal, saved, system_of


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


def test_errors_name_their_sheets_and_cells():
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
