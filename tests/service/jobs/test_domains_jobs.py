"""The `domains` job, which carries its own problem."""

import pytest

from testkit.quality_problems import consumer, pipe, seasonal, source

FIELD = {
    "format": 1,
    "kind": "domains",
    "name": "Field",
    "sources": [source("canal", 10, 1), source("well", 6, 3)],
    "pipes": [pipe("canal", "field"), pipe("well", "M"), pipe("field", "M", reversible=True)],
    "pattern": [["M", "field"]],
    "consumers": [consumer("field", (6, 14), 2)],
}


@pytest.fixture
def finished(api, work):
    def run(problem, **options):
        job = api.post("/jobs", json={"kind": "domains", "problem": problem, **options})["id"]
        work()
        return f"/jobs/{job}/result"

    return run


def test_a_job_gives_domains_and_verdicts(api, finished):
    address = finished(FIELD)
    field = next(row for row in api.get(address)["domains"] if row["node"] == "field")
    assert (field["exact"], field["parts"]) == (True, [[[0, 0], [10, 10], [16, 28], [6, 18]]])
    verdicts = api.send("GET", address, query_string={"format": "csv", "table": "verdicts"})
    assert verdicts.text.splitlines()[1].startswith("field,3,partial")


def test_a_job_takes_a_month_of_a_system(api, finished):
    result = api.get(finished(seasonal().to_document(), month="2027-02"))
    assert [(row["verdict"], row["most_q"]) for row in result["verdicts"]] == [("none", 6)]


def test_a_bad_problem_is_refused_before_it_is_queued(api):
    reply = api.send("POST", "/jobs", json={"kind": "domains", "problem": FIELD | {"together": [["feild"]]}})
    assert 400 <= reply.status_code < 500
    assert 'Did you mean "field"?' in reply.json["problems"][0]["cause"]
    assert api.get("/jobs")["items"] == []
