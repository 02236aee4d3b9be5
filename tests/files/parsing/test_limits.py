"""Past a limit, a small file is refused by name before it grows."""

import gzip
import io
import json
import struct
import tracemalloc
import zipfile
import zlib

import pytest

import headworks
from headworks.common.errors import InputError
from headworks.files.calvin import import_calvin
from headworks.files.epanet.read import import_epanet
from headworks.files.parsing import limits
from headworks.files.parsing.sheets import read_sheets
from headworks.files.problems.catalogues import read_catalogue
from headworks.files.problems.designs import design_from_document, read_design, write_design
from headworks.files.problems.domains import domains_from_document, read_domains, read_domains_or_system
from headworks.files.problems.systems import read_system, system_from_document
from headworks.files.timeseries import read_layout, read_records
from headworks.pipe_design.schema import DesignProblem
from testkit import design_problems
from testkit.files import problems
from testkit.files.samples import LAUGHS, SMALL, refusal, system_of, workbook

SHEET, STRINGS = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"
BOOK = workbook({"A": [["id", 1]]})
CALVIN = "i,j,k,cost,amplitude,lower_bound,upper_bound\n"
SIZES = (b"diameter_mm,cost_per_m,roughness\n100,20,130\n", "sizes.csv")


def actuals(data, name):
    return read_records(data, name, system_of(), "actuals")


def epanet(data, name):
    return import_epanet((data, name), SIZES, min_pressure=0)


OF_DOCUMENTS = [read_system, read_design, read_domains, read_domains_or_system, read_layout]
OF_WORKBOOKS = [read_system, read_design, read_domains_or_system, actuals, read_catalogue]
OF_TABLES = [actuals, read_catalogue, import_calvin]


def repacked(parts, book=BOOK, packing=zipfile.ZIP_DEFLATED):
    with (
        zipfile.ZipFile(io.BytesIO(book)) as old,
        zipfile.ZipFile(buffer := io.BytesIO(), "w", packing) as new,
    ):
        for name, xml in ({name: old.read(name) for name in old.namelist()} | parts).items():
            new.writestr(name, xml)
    return buffer.getvalue()


def sheet(rows, before="", after=""):
    return {SHEET: f"<worksheet>{before}<sheetData>{rows}</sheetData>{after}</worksheet>"}


def stating(book, part, size, crc=None):
    """The archive, with another size for a part in its directory."""
    data, entry = bytearray(book), book.rindex(part.encode()) - 46
    struct.pack_into("<I", data, entry + 24, size)
    if crc is not None:
        struct.pack_into("<I", data, entry + 16, crc)
    return bytes(data)


@pytest.mark.parametrize("read", OF_WORKBOOKS)
def test_a_workbook_that_unpacks_too_large(read):
    assert "over the limit of 200 MB" in refusal(read, stating(BOOK, SHEET, 200_000_001), "a.xlsx")


def test_what_lies_past_a_parts_stated_size_is_never_read():
    honest = sheet('<row r="1"><c r="A1"><v>1</v></c></row>')[SHEET].encode()
    book = stating(repacked({SHEET: honest + b"<" * 5000}), SHEET, len(honest), zlib.crc32(honest))
    assert read_sheets(book, "a.xlsx")[0].rows == {1: [1.0]}


def test_shared_text_counts_once_for_each_cell_that_shows_it():
    strings = {STRINGS: f"<sst><si><t>{'x' * 1_000_000}</t></si></sst>"}
    book = repacked(strings | sheet('<row><c t="s"><v>0</v></c></row>' * 5000))
    assert "over the limit of 200 MB" in refusal(read_sheets, book, "a.xlsx")


def test_a_gzip_file_that_unpacks_too_large():
    assert "over the limit of 200 MB" in refusal(import_calvin, gzip.compress(b" " * 10**6) * 5000, "a.gz")


@pytest.mark.parametrize("read", [*OF_DOCUMENTS, *OF_TABLES, epanet])
def test_a_text_file_that_is_too_large(read, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2_000_000)
    assert "over the limit of 2 MB" in refusal(read, b"x" * 2_000_001, "a")


@pytest.mark.parametrize("read", OF_WORKBOOKS)
@pytest.mark.parametrize(
    "far",
    [
        '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>',
        '<row r="1048576"><c r="xfd1048576"><v>1</v></c></row>',
        "<row><c r = 'XFD1048576' t='inlineStr'><is><t>x</t></is></c></row>",
        f'<row r="1048576">{"<c/>" * 500}<c><v>1</v></c></row>',
    ],
    ids=["plain", "small letters", "spaced", "no stated place"],
)
def test_a_far_cell_however_it_is_written(read, far):
    book = repacked(sheet(f'<row r="1"><c r="A1"><v>1</v></c></row>{far}'))
    assert "over the limit of 20,000,000 cells" in refusal(read, book, "a.xlsx")


def test_a_far_cell_that_is_only_formatted_does_no_harm():
    rows = '<row r="1"><c r="A1"><v>1</v></c></row><row r="1048576"><c r="XFD1048576" s="0"></c></row>'
    book = repacked(sheet(rows, before='<dimension ref="A1:XFD1048576"/>'))
    assert read_sheets(book, "a.xlsx")[0].rows == {1: [1.0]}


def test_the_cells_of_all_sheets_count_together():
    far = sheet('<row r="1000000"><c r="O1000000"><v>1</v></c></row>')[SHEET]
    book = repacked({SHEET: far, SHEET.replace("1", "2"): far}, workbook({"A": [["x"]], "B": []}))
    assert "15,000,000 cells of other sheets is over the limit" in refusal(read_sheets, book, "a.xlsx")


@pytest.mark.parametrize(
    "book",
    [
        repacked({STRINGS: '<sst uniqueCount="99999999999"><si><t>id</t></si></sst>'}),
        repacked({STRINGS: '<!DOCTYPE sst [<!ENTITY a "id">]><sst><si><t>&a;</t></si></sst>'}),
        repacked({}, packing=zipfile.ZIP_BZIP2),
        repacked(
            sheet(
                '<row r="900000"><c r="A900000"><v>1</v></c></row>',
                after=f"<mergeCells>{'<mergeCell ref=%A1:A900000%/>' * 5000}</mergeCells>".replace("%", '"'),
            )
        ),
    ],
    ids=["false count of strings", "entities", "bzip2", "merged many times"],
)
def test_what_no_spreadsheet_writes_is_refused_as_damage(book):
    assert "it is damaged" in refusal(read_sheets, book, "a.xlsx")


def test_a_table_that_is_too_long_is_refused_before_it_is_laid_out():
    data = b"month,id,volume\n" + b"2027-04,main,1\n" * 3_100_000
    tracemalloc.start()
    message = refusal(actuals, data, "a.csv")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "over the limit of 3,000,000 values" in message
    assert peak < 5 * len(data)


@pytest.mark.parametrize("read", OF_TABLES)
def test_delimited_text_with_too_many_cells(read):
    ragged = b"a," * 5000 + b"\n" + b"a,1\n" * 5000
    assert "5,001 rows and 5,001 columns, over the limit of 20,000,000 cells" in refusal(
        read, ragged, "a.csv"
    )
    assert "over the limit of 20,000,000 cells" in refusal(read, b"1," * 20_000_001, "a.csv")


def test_json_rows_that_each_have_a_key_of_their_own():
    rows = json.dumps([{f"k{n}": 1} for n in range(5000)]).encode()
    assert "over the limit of 20,000,000 cells" in refusal(actuals, rows, "a.json")


def test_a_table_with_too_many_values():
    table = "month" + ",main" * 2000 + "\n" + "2027-04,1\n" * 1501
    assert "over the limit of 3,000,000 values" in refusal(actuals, table.encode(), "a.csv")


def test_documents_with_too_many_values():
    assert "limit of 4,000,000 values in YAML" in refusal(read_system, b"- 1\n" * 4_000_001, "a.yaml")
    assert "limit of 20,000,000 values" in refusal(read_system, b"[" + b"1," * 20_000_000, "a.json")


@pytest.mark.parametrize(
    ("read", "name"),
    [*((read, name) for read in OF_DOCUMENTS for name in ("a.yaml", "a.json")), (actuals, "a.json")],
)
@pytest.mark.parametrize("depth", [32, 100_000])
def test_deep_nesting(read, name, depth):
    assert "nested more than 30 deep" in refusal(read, b"[" * depth + b"]" * depth, name)


@pytest.mark.parametrize("read", [system_from_document, design_from_document, domains_from_document])
def test_deep_nesting_in_a_request(read):
    deep = []
    for _ in range(5000):
        deep = [deep]
    assert "nested more than 30 deep" in refusal(read, {"name": deep}, "request")


@pytest.mark.parametrize("read", OF_DOCUMENTS)
def test_aliases_that_repeat_many_values_or_a_long_text(read):
    for text in (LAUGHS, f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 3000}]"):
        assert "aliases repeat more than 2,000,000 values" in refusal(read, text.encode(), "a.yaml")


def test_a_calvin_file_whose_links_would_each_be_laid_out_over_a_century():
    months = [f"A.{1900 + t // 12}-{t % 12 + 1:02}-01,SINK,0,1,1,0,1\n" for t in range(1200)]
    links = [f"SOURCE,N{n}.1900-01-01,0,1,1,0,1\n" for n in range(8000)]
    text = "".join([CALVIN, *months, *links])
    assert "over the limit on model size of 8,000,000" in refusal(import_calvin, text.encode(), "a.csv")


def test_a_design_with_too_many_pipes_sizes_and_loadings():
    large = design_problems.tree(200) | {"loadings": [{"id": f"hour {n}"} for n in range(800)]}
    cause = (
        "200 pipes × 13 sizes and 202 nodes, sources and pumps, in 800 loadings, make a model of 2,241,600"
    )
    assert f"{cause}, over the limit on design size of 2,000,000" in refusal(design_from_document, large, "a")
    unchecked = DesignProblem.model_validate(large)
    assert cause in refusal(read_design, write_design(unchecked, ".xlsx"), "a.xlsx")


def test_an_epanet_file_whose_patterns_make_too_large_a_design():
    junctions = "".join(f"n{n} 0 1 {'ab'[n % 2]}\n" for n in range(11_000))
    patterns = f"a {' '.join(map(str, range(190)))}\nb 1 2\n"
    text = f"[JUNCTIONS]\n{junctions}[PATTERNS]\n{patterns}[TIMES]\nDuration 900"
    assert "over the limit on design size" in refusal(epanet, text.encode(), "a.inp")


def test_a_search_with_too_many_pipes():
    looped = design_from_document(design_problems.grid(40, 40), "a")
    assert "at most 3,000" in refusal(headworks.design, looped)


def test_a_domains_problem_that_is_too_large_or_asks_too_much():
    salts = dict.fromkeys(map(str, range(2000)), 1)
    salty = problems.FIELDS | {"sources": [{"id": "canal", "q_max": 1, "c_values": [salts]}]}
    assert "limit on the size of a domains problem of 5,000" in refusal(domains_from_document, salty, "a")
    curious = problems.FIELDS | {"slices": [{"node": "mixer"}] * 250}
    assert "ask 5,251 questions, over the limit of 5,000" in refusal(domains_from_document, curious, "a")


def test_a_demand_with_a_range_of_too_many_substances():
    low, high = (dict.fromkeys("abcdefghijk", level) for level in (1, 2))
    water = {"q_min": 1, "q_max": 2, "c_min": low, "c_max": high}
    tables = {"sources": [{"id": "well"} | water], "pipes": [{"from": "well", "to": "town"}]}
    tables |= {"consumers": [{"id": "town", "demand": water}], "points": [], "slices": []}
    problem = domains_from_document(problems.FIELDS | tables, "a")
    assert "a range of 11 substances, over the limit of 10" in refusal(headworks.domains, problem)


CHANGE = {"id": "town", "field": "demand", "scale": 2}


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"variants": [{"name": str(n), "changes": [CHANGE]} for n in range(201)]}, "at most 200"),
        ({"variants": [{"name": "a", "changes": [CHANGE] * 1001}]}, "at most 1000"),
        (
            {"study": "bottlenecks", "investments": [{"id": "main", "size": 1, "capital_cost": 1}] * 101},
            "at most 100",
        ),
        ({"variants": [{"name": "a", "changes": [CHANGE | {"set": [1] * 300}] * 900}]}, "200,000 values"),
        ({"study": "bottlenecks", "top": 1001}, "equal to 1000"),
    ],
    ids=["variants", "changes", "investments", "values", "top"],
)
def test_a_study_that_asks_too_much(asked, message):
    assert message in refusal(headworks.study, system_of(), {"study": "what-if"} | asked)


def test_thousands_of_errors_are_cut_to_a_hundred_and_are_not_each_set_against_every_id():
    junctions = "junctions:\n" + "".join(f"  - {{id: j{n}}}\n" for n in range(3000))
    links = "".join(f"  - {{id: l{n}, from: lake, to: J{n}}}\n" for n in range(3000))
    with pytest.raises(InputError) as caught:
        system_of(SMALL + links + junctions)
    first, *_, hundredth, rest = caught.value.problems
    assert len(caught.value.problems) == 101
    assert first.cause == 'no node is called "J0". Did you mean "j0"?'
    assert hundredth.cause == 'no node is called "J99".'
    assert rest.cause == "there are more errors than these."


@pytest.mark.parametrize(
    ("read", "table"), [(read_system, "links"), (read_design, "pipes"), (read_domains, "pipes")]
)
def test_a_small_file_that_repeats_its_errors_a_million_times(read, table):
    row = ", ".join(f"k{n}: 1" for n in range(300))
    text = f"{table}: [&a {{{row}}}{', *a' * 4000}]"
    assert f"{table}: the invalid fields are over the limit of 20,000" in refusal(
        read, text.encode(), "a.yaml"
    )


def test_a_long_run_of_digits_that_is_no_number():
    text = f"[JUNCTIONS]\na {'1' * 1_000_000}x"
    assert 'x", is not a number' in refusal(epanet, text.encode(), "a.inp")


def test_a_list_in_a_cell_that_is_longer_than_any_spreadsheet_allows():
    cells = ["setting", "value"], ["ranking", "x" * 200_000]
    rows = ["".join(f'<c t="inlineStr"><is><t>{text}</t></is></c>' for text in row) for row in cells]
    book = repacked(sheet("".join(f"<row>{row}</row>" for row in rows)), workbook({"settings": []}))
    assert "cell B2: this is longer than" in refusal(read_system, book, "a.xlsx")


def test_a_refusal_quotes_only_the_ends_of_a_long_value():
    message = refusal(system_of, SMALL.replace("3000", "x" * 100_000))
    assert len(message) < 1000 and message.endswith('x" is not a number.')
