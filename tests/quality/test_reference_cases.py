"""The outside data: domain cases that a global solver checked, and pooling problems with published optima."""

import json
from functools import cache

import numpy as np
import pytest
from scipy.integrate import simpson

import headworks
from testkit.quality_problems import POOLING, area, domain_at, domains, pooling


@cache
def answered(tables):
    return domains(**json.loads(tables))


def run(case, check, **questions):
    kept = check.get("only_sources")
    tables = {
        "sources": [row for row in case["sources"] if kept is None or row["id"] in kept],
        "pipes": case["pipes"],
        "consumers": case["consumers"],
        "pattern": check.get("pattern", []),
        "together": [],
    }
    return answered(json.dumps(tables | questions))


def asked(check):
    return {"node": check["at"], "also_served": check.get("also_served", [])}


def same(found, due):
    np.testing.assert_allclose(np.reshape(found, (-1, 2)), np.reshape(due, (-1, 2)), atol=1e-6)


def check_polygon(case, check):
    if "also_served" in check:  # With others drawing, a domain is given by its slices.
        rows = run(case, check, slices=[asked(check)]).slices
        (q0, j0), (q1, j1) = check["vertices"]
        same(
            [(row["q"], row[end]) for end in ("j_min", "j_max") for row in rows],
            [*np.linspace((q0, j0), (q1, j1), 21)] * 2,
        )
        assert all(row["exact"] for row in rows)
        return
    found = domain_at(run(case, check), check["at"])
    assert found["exact"]
    (part,) = found["parts"]
    same(part, check["vertices"])
    assert area(part) == pytest.approx(check["area"])


def check_points(case, check):
    found = domain_at(run(case, check), check["at"])
    assert found["exact"]
    assert [len(part) for part in found["parts"]] == [1] * check["count"]
    same(found["parts"], sorted(check["points"]))


def check_rays(case, check):
    found = domain_at(run(case, check), check["at"])
    assert found["exact"]
    same(found["parts"], sorted([[0, 0], end] for end in check["ray_ends"]))


def check_point(case, check):
    q, j = check["point"]
    (found,) = run(case, check, points=[asked(check) | {"q": q, "c": j / q}]).points
    assert found["answer"] == ("feasible" if check["feasible"] else "infeasible")


def check_slices(case, check):
    stated = check["q_jmin_jmax"]
    rows = run(case, check, slices=[asked(check) | {"q": [q for q, _, _ in stated]}, asked(check)]).slices
    same([(row["j_min"], row["j_max"]) for row in rows[: len(stated)]], [row[1:] for row in stated])
    qs, widths = zip(*((row["q"], row["j_max"] - row["j_min"]) for row in rows[len(stated) :]), strict=True)
    if "q_range" in check:
        same([qs[0], qs[-1]], check["q_range"])
    if "area" in check:
        assert simpson(widths, x=qs) == pytest.approx(check["area"], rel=1e-4)


def check_verdict(case, check):
    found = next(row for row in run(case, check).verdicts if row["consumer"] == check["at"])
    assert (found["verdict"], found["exact"]) == (check["verdict"], True)


def check_together(case, check):
    (found,) = run(case, check, together=[check["consumers"]]).together
    assert found["answer"] == ("feasible" if check["feasible"] else "infeasible")


@pytest.fixture(scope="module")
def cases(reference_data):
    return json.loads((reference_data / "domains" / "cases.json").read_text())["cases"]


@pytest.mark.parametrize("number", range(12))
def test_every_check_of_a_domain_case_holds(cases, number):
    assert len(cases) == 12
    for check in cases[number]["expected"]:
        globals()[f"check_{check['check']}"](cases[number], check)


@pytest.mark.parametrize("name", POOLING)
def test_a_pooling_problem_reaches_its_published_optimum(reference_data, name):
    assert sorted(path.stem for path in (reference_data / "pooling").glob("*.json")) == POOLING
    system, optimum, constant = pooling(reference_data, name)
    plan = headworks.plan(system)
    assert plan.total_cost - constant == pytest.approx(optimum, rel=1e-3)
    assert plan.lower_bound - constant <= optimum + 1e-6 * abs(optimum)
