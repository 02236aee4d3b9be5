import json

import pytest

from headworks.files.problems.domains import domains_or_system_from_document
from headworks.files.problems.systems import read_system, system_from_document
from headworks.system.size import check_size, parts_of
from testkit.files.problems import TOWN
from testkit.files.samples import BY_HAND, SETTINGS, SMALL, book_of, refusal, saved, system_of

LINKS = [{"id": f"l{n}", "from": "lake", "to": "town"} for n in range(8000)]
WIDE = TOWN | {"months": 1200, "links": LINKS, "rules": []}
REFUSED = "over the limit on model size of 8,000,000"


def test_assets_tiers_and_the_terms_of_rules_are_parts():
    assert parts_of(TOWN) == 9 + 3 + 2


def test_each_substance_adds_a_part_for_every_node_and_link():
    salty = TOWN | {"sources": [{"id": "lake", "quality": {"ec": 1, "boron": 2}}]}
    assert parts_of(salty) - parts_of(TOWN) == 2 * 8


def test_the_main_line_counts_once_in_each_flow_condition():
    main = {"sections": [{}] * 2, "pump_stations": [{"points": [{}] * 4}], "flow_conditions": [{}] * 3}
    assert parts_of(main) == 3 + 3 * (2 + 1 + 4)


def test_the_limit_itself_is_allowed():
    check_size({"months": 1000, "links": LINKS}, "a")
    assert REFUSED in refusal(check_size, {"months": 1001, "links": LINKS}, "a")


@pytest.mark.parametrize("months", [1200, "1200", 1200.0, "1_200"])
def test_many_links_over_many_months_are_refused_however_the_months_are_written(months):
    message = refusal(read_system, json.dumps(WIDE | {"months": months}).encode(), "a.json")
    assert f"a.json: 8,005 parts over 1,200 months make a model of 9,606,000, {REFUSED}" in message


@pytest.mark.parametrize("read", [system_from_document, domains_or_system_from_document])
def test_a_request_has_the_same_limit(read):
    assert REFUSED in refusal(read, WIDE, "request")


def test_a_workbook_has_the_same_limit():
    settings = [["months", 1200] if row[0] == "months" else row for row in SETTINGS]
    links = [["id", "from", "to"], *([row["id"], 101, "town"] for row in LINKS)]
    book = book_of(BY_HAND | {"Settings": settings, "Links": links})
    assert REFUSED in refusal(read_system, saved(book), "a.xlsx")


def test_a_rolling_horizon_counts_the_months_that_it_looks_ahead():
    assert REFUSED in refusal(check_size, {"months": 12, "look_ahead": 120, "links": LINKS * 10}, "a")


def test_a_tiny_file_cannot_ask_for_endless_months():
    assert "1200" in refusal(system_of, SMALL.replace("months: 12", "months: 100000"))
    assert REFUSED in refusal(system_of, SMALL.replace("months: 12", "months: 1000000000"))
