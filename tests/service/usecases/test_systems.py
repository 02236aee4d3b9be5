import io
import json

import pytest
import yaml

from testkit.stacks.village import COST, village


def attached(data, name):
    return {"data": {"file": (io.BytesIO(data), name)}}


@pytest.mark.parametrize(
    "body",
    [
        lambda: {"json": village()},
        lambda: {"data": yaml.safe_dump(village()), "content_type": "application/yaml"},
        lambda: {"data": yaml.safe_dump(village()), "content_type": "application/x-www-form-urlencoded"},
        lambda: attached(yaml.safe_dump(village()).encode(), "village.yaml"),
        lambda: attached(json.dumps(village()).encode(), "village.json"),
    ],
    ids=["json", "yaml", "curl's default type", "yaml file", "json file"],
)
def test_a_system_is_taken_however_it_is_sent(api, work, body):
    response = api.send("POST", "/systems", **body())
    assert response.status_code == 201
    job = api.submit("plan", response.json["id"])
    work()
    assert api.get(f"/jobs/{job}/result")["total_cost"] == pytest.approx(COST)


@pytest.mark.parametrize("format", ["json", "yaml", "xlsx"])
def test_a_downloaded_system_uploads_as_the_same_system(api, system, format):
    file = api.send("GET", f"/systems/{system}/versions/latest?format={format}").data
    receipt = api.post(f"/systems/{system}/versions", **attached(file, f"again.{format}"))
    assert (receipt["version"], receipt["changed"]) == (1, False)


def test_a_bad_system_gets_every_problem_and_is_not_stored(api):
    bad = village(sources=[{"id": "spring", "min": 5, "max": 2}, {"id": "tanker", "cots": 3}])
    response = api.send("POST", "/systems", **attached(yaml.safe_dump(bad).encode(), "mine.yaml"))
    assert (response.status_code, response.json["code"]) == (422, "bad_input")
    problems = response.json["problems"]
    assert [problem["file"] for problem in problems] == ["mine.yaml"] * 2
    assert any("spring" in problem["place"] for problem in problems)
    assert 'Did you mean "cost"?' in response.json["message"]
    assert api.get("/systems")["items"] == []


def test_a_new_version_leaves_the_old_one_and_its_queued_job_alone(api, system, work):
    on_first = api.submit("plan", system)
    costlier = village(
        name="Costly village", sources=[{"id": "spring", "max": 10, "cost": 1}, {"id": "tanker", "cost": 4}]
    )
    receipt = api.post(f"/systems/{system}/versions?note=Diesel", json=costlier)
    work()
    assert api.get(f"/jobs/{on_first}/result")["total_cost"] == pytest.approx(COST)
    assert api.get(f"/jobs/{receipt['job']}/result")["total_cost"] == pytest.approx(COST + 7)
    assert api.get(f"/systems/{system}/versions/1")["name"] == "Village"
    assert api.get(f"/systems/{system}")["name"] == "Costly village"
    versions = api.get(f"/systems/{system}/versions")["items"]
    assert [(v["number"], v["note"], v["created_by"]) for v in versions] == [
        (2, "Diesel", "operations"),
        (1, "", "operations"),
    ]


def test_pages_neither_skip_nor_repeat_while_systems_are_added(api):
    ids = [api.post("/systems", json=village())["id"] for _ in range(5)]
    seen, query = [], {}
    while True:
        page = api.get("/systems", limit=2, **query)
        seen += [item["id"] for item in page["items"]]
        api.post("/systems", json=village())
        if page["next"] is None:
            break
        query = {"before": page["next"]}
    assert seen == ids[::-1]


def test_a_users_text_comes_back_as_it_went_in(api):
    name = "'; DROP TABLE systems; -- <b>מים</b>"
    system = api.post("/systems?note=a%00b", json=village(name=name))["id"]
    assert api.get(f"/systems/{system}")["name"] == name
    assert api.get(f"/systems/{system}/versions")["items"][0]["note"] == "a\ufffdb"
    headers = api.send("GET", f"/systems/{system}/versions/1?format=xlsx").headers
    assert headers["Content-Disposition"] == f"attachment; filename=system-{system}-version-1.xlsx"
