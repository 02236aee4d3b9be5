"""However a file is changed, its reader gives a result or a refusal that a person can read."""

import gzip
import json
import re

import pytest
import yaml
from hypothesis import given

import headworks
from headworks.common.errors import InputError, SolverError
from headworks.files.calvin import import_calvin
from headworks.files.epanet.read import import_epanet
from headworks.files.parsing.documents import read_document
from headworks.files.problems.designs import read_design, write_design
from headworks.files.problems.domains import read_domains, write_domains
from headworks.files.problems.systems import read_system, system_from_document, write_system
from headworks.files.timeseries import read_layout, read_records
from testkit.files import mutations, problems
from testkit.files.mutations import damaged_text, delimited, same_examples, with_values_changed  # noqa: F401
from testkit.files.samples import EVERYTHING, INP, opened, system_of, workbook

pytestmark = pytest.mark.usefixtures("same_examples")

SYSTEM = system_of()
ROLLING = SYSTEM.model_copy(update={"look_ahead": 12})
TOWN = system_from_document(problems.TOWN, "town")
SALINE = EVERYTHING.replace("{id: plant,", "{id: plant, quality: {ec: [1, 2, 1]},").replace(
    '"=Every', '"Every'
)
LAYOUT = {
    "columns": {"month": "Read on", "id": "Station"},
    "ids": {"M1": "main"},
    "ignore": ["spare"],
    "unit": "m3/s",
    "units": {"pond": "ML"},
    "decimal": ".",
    "date_order": "dmy",
    "repeated": "sum",
    "sheet": "July",
}
METERS = [
    ["Read on", "Station", "flow"],
    *(["01/05/2027", name, 0.5] for name in ("M1", "M1", "pond", "spare")),
]
LONG = [["month", "id", "volume", "energy_kwh"], ["30/04/2027", "main", 1.5, 20], ["31/05/2027", "town", 900]]
ACROSS = [
    ["In ML"],
    ["id", "unit", "Apr-27", "Mai 2027", "Total"],
    ["main", "ML", 1.5, 2, 3.5],
    ["town", "m3", 3],
]
DOWN = [
    ["year", "month", "main (m3/s)", "town", "energy_price"],
    [2027, 4, 1, 2, 0.1],
    [2027, "May", 3, 4, 0.2],
]
CALVIN = [
    ["i", "j", "k", "cost", "amplitude", "lower_bound", "upper_bound"],
    ["SOURCE", "INITIAL", 0, 0, 1, 0, 1e12],
    ["INITIAL", "S.2001-08-31", 0, 0, 1, 5, 5],
    ["S.2001-08-31", "S.2001-09-30", 0, -1, 0.9, 0, 9],
    ["S.2001-08-31", "S.2001-09-30", 1, -2, 0.9, 1, 2],
    ["S.2001-09-30", "FINAL", 0, 0, 1, 0, 9],
    ["S.2001-09-30", "SINK", 0, 0, 1, 1, 1],
    ["SOURCE", "DBUGSRC", 0, 0, 1, 0, 50],
    ["DBUGSRC", "S.2001-08-31", 0, 900, 1, 0, 7],
]
NETWORK = INP + (
    " Duration 2:00\n Pattern Timestep 1 HOURS\n Pattern Start 0\n[PATTERNS]\n day 1 1.5 0.5\n farm 0 2\n"
    "[DEMANDS]\n a 2 day\n c 3 farm\n[STATUS]\n 2 Open\n[OPTIONS]\n Headloss H-W\n Demand Multiplier 1.1\n"
)
CATALOGUE = [["diameter_mm", "cost_per_m", "roughness"], [100, 20.5, 130], [200, 50, 130]]
LIMITS = [["node", "min_head_m", "max_pressure_m"], ["a", 40, 160], ["b", None, 170]]


def as_json(document):
    return json.dumps(document, indent=1).encode()


def as_yaml(document):
    return yaml.safe_dump(document, default_flow_style=None, sort_keys=False).encode()


def documents(document, write):
    return write(document), damaged_text(write(document)) | with_values_changed(document).map(write)


def tables(rows, delimiter=",", pack=bytes):
    changed = mutations.with_cells_changed({"": rows}).map(lambda sheets: delimited(sheets[""], delimiter))
    data = delimited(rows, delimiter)
    return pack(data), (damaged_text(data) | changed).map(pack) | mutations.with_bytes_changed(pack(data))


def workbooks(sheets):
    data = workbook(sheets)
    changed = mutations.with_cells_changed(sheets).map(workbook)
    return data, changed | mutations.with_a_part_changed(data) | mutations.with_bytes_changed(data)


def sheets_of(data):
    found = {sheet.title: list(sheet.values) for sheet in opened(data)}
    return {name: rows for name, rows in found.items() if rows[1:] and name != "about"}


def and_saved(read, write):
    """What is accepted must also be saved as JSON, as the service stores it, and read back the same."""

    def reader(data, name):
        problem = read(data, name)
        again = {"system": read_system, "design": read_design, "domains": read_domains}[problem.kind]
        assert again(write(problem, ".json"), "again.json") == problem
        return problem

    return reader


def records(kind, system=SYSTEM, layout=None):
    layout = layout and read_layout(as_json(layout), "layout.json")
    return lambda data, name: read_records(data, name, system, kind, layout=layout)


def layout(data, name):
    return read_records(delimited(METERS), "meters.csv", SYSTEM, "actuals", layout=read_layout(data, name))


def study(data, name):
    request = read_document(data, name).data
    try:
        return headworks.study(TOWN, request if isinstance(request, dict) else {"variants": request})
    except (InputError, SolverError) as error:  # The commands name the file.
        raise InputError.at(name, "", str(error)) from None


def epanet(part):
    valid = {"inp": NETWORK.encode(), "catalogue": delimited(CATALOGUE), "limits": delimited(LIMITS)}

    def read(data, name):
        files = {key: (content, key) for key, content in valid.items()} | {part: (data, name)}
        return import_epanet(**files, min_pressure=20, keep_existing=True).problem

    return and_saved(read, write_design)


system = and_saved(read_system, write_system)
design = and_saved(read_design, write_design)
domains = and_saved(read_domains, write_domains)
calvin = and_saved(import_calvin, write_system)
FULL = system_of(SALINE)
TREE = read_design(as_json(problems.TREE), "tree.json")
ROWS = {
    "rows": [
        {"month": "2027-04", "id": "main", "volume": 1.5},
        {"month": "2027-05", "id": "town", "volume": 2},
    ]
}

# By name: the reader, how many examples to try, the valid file, and the strategy that changes it.
READERS = {
    "system.yaml": (system, 100, *documents(FULL.to_document(), as_yaml)),
    "system.json": (system, 100, *documents(FULL.to_document(), as_json)),
    "system.xlsx": (system, 50, *workbooks(sheets_of(write_system(FULL, ".xlsx")))),
    "design.yaml": (design, 80, *documents(problems.TREE, as_yaml)),
    "design.json": (design, 80, *documents(problems.LAYOUT, as_json)),
    "design.xlsx": (design, 50, *workbooks(sheets_of(write_design(TREE, ".xlsx")))),
    "domains.yaml": (domains, 80, *documents(problems.FIELDS, as_yaml)),
    "domains.json": (domains, 80, *documents(problems.WELLS, as_json)),
    "long.csv": (records("actuals"), 100, *tables(LONG)),
    "across.csv": (records("forecast"), 100, *tables(ACROSS, ";")),
    "down.tsv": (records("forecast", ROLLING), 100, *tables(DOWN, "\t")),
    "rows.json": (records("actuals"), 80, *documents(ROWS, as_json)),
    "tables.xlsx": (
        records("actuals"),
        60,
        *workbooks({"April": LONG[:2], "July": [["id", "volume"], ["main", 2]]}),
    ),
    "meters.csv": (records("actuals", layout=LAYOUT), 80, *tables(METERS)),
    "layout.yaml": (layout, 80, *documents(LAYOUT, as_yaml)),
    "what-if.yaml": (study, 40, *documents(problems.STUDIES[4], as_yaml)),
    "bottlenecks.json": (study, 30, *documents(problems.STUDIES[2], as_json)),
    "curve.json": (study, 20, *documents(problems.STUDIES[0], as_json)),
    "links.csv": (calvin, 100, *tables(CALVIN)),
    "links.csv.gz": (calvin, 50, *tables(CALVIN, pack=lambda data: gzip.compress(data, mtime=0))),
    "network.inp": (epanet("inp"), 150, NETWORK.encode(), damaged_text(NETWORK.encode())),
    "catalogue.csv": (epanet("catalogue"), 80, *tables(CATALOGUE)),
    "catalogue.xlsx": (epanet("catalogue"), 30, *workbooks({"Sizes": CATALOGUE})),
    "limits.csv": (epanet("limits"), 60, *tables(LIMITS)),
}
# What Python says when nobody has put an error into words.
UNWORDED = re.compile(
    r"invalid literal|could not convert|Traceback|object (has|is|of)|Exceeds the limit|math \w+ error"
)


def is_refused(read, data, name):
    try:
        read(data, name)
    except InputError as error:
        assert error.problems
        for problem in error.problems:
            assert problem.file or problem.place, problem
            assert " " in problem.cause and not UNWORDED.search(problem.cause), problem
            assert not re.search(r"[\x00-\x08\n-\x1f]", str(problem)) and len(str(problem).encode()) < 5000
        return True
    return False


@pytest.mark.parametrize("name", READERS)
def test_a_changed_file_gives_a_result_or_a_readable_refusal(name):
    read, count, valid, changed = READERS[name]
    assert not is_refused(read, valid, name)
    refusals = []

    @mutations.examples(count)
    @given(changed)
    def read_one(data):
        refusals.append(is_refused(read, data, name))

    read_one()
    assert any(refusals)
