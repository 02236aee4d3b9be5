"""The `design` job, which carries its own problem."""

from pytest import approx

import headworks
from headworks import examples
from testkit.design_problems import document, grid, loss, node, problem


def submit(api, design_problem, **options):
    return api.post("/jobs", json={"kind": "design", "problem": design_problem, **options})["id"]


def test_haenam_is_designed_by_a_job(api, work):
    job = submit(api, examples.haenam().to_document())
    work()
    assert api.get(f"/jobs/{job}")["summary"]["total_cost"] == approx(75_241.05, abs=0.05)
    bill = api.send("GET", f"/jobs/{job}/result", query_string={"format": "csv", "table": "quantities"})
    assert bill.text.startswith("diameter_mm,length,cost_per_m,cost")


def test_a_job_searches_as_the_library_does(api, work):
    streets, options = grid(3, 3, sizing="single"), {"seed": 4, "rounds": 2, "time_limit": 1000}
    job = submit(api, streets, **options)
    work()
    assert api.get(f"/jobs/{job}/result") == headworks.design(problem(**streets), **options).model_dump()


def test_an_impossible_design_succeeds_and_says_what_is_lacking(api, work):
    job = submit(api, document(nodes=[node("town", 30, 40)]))
    work()
    result = api.get(f"/jobs/{job}/result")
    assert (api.get(f"/jobs/{job}")["state"], result["status"]) == ("succeeded", "infeasible")
    assert result["shortfalls"][0]["amount"] == approx(10 + loss(30, 300))


def test_a_bad_problem_is_refused_before_it_is_queued(api):
    bad = document(catalogue=[], nodes=[node("town"), node("island")])
    reply = api.send("POST", "/jobs", json={"kind": "design", "problem": bad})
    assert 400 <= reply.status_code < 500
    assert [found["place"] for found in reply.json["problems"]] == ["catalogue", 'nodes "island"']
    assert api.get("/jobs")["items"] == []
