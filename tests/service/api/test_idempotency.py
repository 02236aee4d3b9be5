import io
from concurrent.futures import ThreadPoolExecutor

import yaml

from testkit.stacks.village import village

KEY = {"Idempotency-Key": "march-run"}


def test_a_post_sent_again_gets_its_first_reply(api, system, work):
    first = api.send("POST", "/jobs", json={"kind": "plan", "system": system}, headers=KEY)
    work()
    again = api.send("POST", "/jobs", json={"kind": "plan", "system": system}, headers=KEY)
    assert (again.status_code, again.json) == (202, first.json)
    assert again.headers["Idempotent-Replayed"] == "true"
    assert len(api.get("/jobs")["items"]) == 1


def test_twins_sent_at_once_do_the_work_once(api):
    def send(_):
        file = (io.BytesIO(yaml.safe_dump(village()).encode()), "village.yaml")
        return api.post("/systems", data={"file": file}, headers=KEY)["id"]

    with ThreadPoolExecutor(6) as pool:
        ids = set(pool.map(send, range(6)))
    assert len(ids) == 1
    assert [item["id"] for item in api.get("/systems")["items"]] == list(ids)


def test_a_key_cannot_be_used_for_a_different_request(api):
    api.post("/systems", json=village(), headers=KEY)
    response = api.send("POST", "/systems", json=village(name="Other"), headers=KEY)
    assert response.status_code == 422
    assert "different request" in response.json["message"]


def test_a_refused_request_does_not_use_up_its_key(api):
    assert api.send("POST", "/systems", json=village(months=0), headers=KEY).status_code == 422
    assert api.send("POST", "/systems", json=village(), headers=KEY).status_code == 201


def test_callers_do_not_share_keys(api, client_as):
    ours = api.post("/systems", json=village(), headers=KEY)
    theirs = client_as("planner").post("/systems", json=village(), headers=KEY)
    assert ours["id"] != theirs["id"]
