import pytest

from testkit.stacks.village import village


@pytest.fixture
def system(stack):
    """The village, with an approved plan."""
    system = stack.api.post("/systems", json=village())["id"]
    stack.api.run("plan", system)
    plan = stack.api.get(f"/systems/{system}/plans/latest")["id"]
    stack.api.post(f"/systems/{system}/plans/{plan}/approval", json={})
    return system


@pytest.fixture(scope="session")
def examples(demo):
    """The id of a system of the demo, by a word of its name."""
    listed = demo.api.get("/systems", limit=500)["items"]
    return lambda word: min(row["id"] for row in listed if word in row["name"].lower())
