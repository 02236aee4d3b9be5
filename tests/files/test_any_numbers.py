"""A problem that is accepted, whatever its numbers, is solved or ends in a clear error."""

import copy
import json
import math

import pytest
from hypothesis import given

import headworks
from headworks.common.errors import InputError, SolverError
from headworks.files.problems.designs import design_from_document
from headworks.files.problems.domains import domains_from_document
from headworks.files.problems.systems import system_from_document
from testkit import design_problems
from testkit.files import mutations, problems
from testkit.files.mutations import same_examples  # noqa: F401
from testkit.files.samples import refusal

pytestmark = pytest.mark.usefixtures("same_examples")


def plan(document):
    return headworks.plan(system_from_document(document, "system"))


def design(document):
    return headworks.design(design_from_document(document, "design"), rounds=1)


def domains(document):
    return headworks.domains(domains_from_document(document, "domains"))


PROBLEMS = {
    "plan": (plan, 60, problems.TOWN),
    "tree": (design, 60, problems.TREE),
    "loop": (design, 15, problems.LOOP),
    "layout": (design, 25, problems.LAYOUT),
    "fields": (domains, 20, problems.FIELDS),
    "wells": (domains, 10, problems.WELLS),
}


def numbers_in(data):
    if isinstance(data, dict | list | tuple):
        for value in data.values() if isinstance(data, dict) else data:
            yield from numbers_in(value)
    elif isinstance(data, float):
        yield data


def status_of(solve, document):
    try:
        result = solve(document)
    except (InputError, SolverError) as error:
        assert " " in str(error)
        return "error"
    # Pydantic would write NaN as null, and so hide it.
    assert all(map(math.isfinite, numbers_in(result.model_dump())))
    assert type(result).model_validate(json.loads(result.model_dump_json())).status == result.status
    return result.status


@pytest.mark.parametrize("name", PROBLEMS)
def test_extreme_numbers_give_strict_json_or_a_clear_error(name):
    solve, count, valid = PROBLEMS[name]
    assert status_of(solve, valid) in ("optimal", "feasible")

    @mutations.examples(count)
    @given(mutations.with_extreme_numbers(valid))
    def solve_one(document):
        status_of(solve, document)

    solve_one()


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("plan", ("reservoirs", 0, "initial")),
        ("tree", ("irrigation", "supply_hours")),
        ("fields", ("crops", 0, "slope")),
        ("wells", ("sources", 0, "q_values", 1)),
    ],
)
def test_a_number_that_overflows_when_divided_by_is_refused(name, path):
    solve, _, valid = PROBLEMS[name]
    holder = document = copy.deepcopy(valid)
    for step in path[:-1]:
        holder = holder[step]
    holder[path[-1]] = 1e-300
    assert "1e-300 is too small to compute with" in refusal(solve, document)


def test_what_a_spreadsheets_subtraction_leaves_behind_does_no_harm():
    def total(cost):
        return plan(problems.TOWN | {"sources": [{"id": "lake", "cost": cost}]}).total_cost

    assert total(0.1 + 0.2 - 0.3) == pytest.approx(total(0))


def test_a_price_that_blinds_the_solver_gives_no_claim_of_the_cheapest_design():
    def designed(price):
        document = design_problems.tree(30)
        document["catalogue"][-1]["cost_per_m"] = price  # A size far larger than any pipe needs.
        return design(document)

    usual, expensive, absurd = map(designed, (800, 1e9, 1e18))
    assert (expensive.status, expensive.total_cost) == ("optimal", pytest.approx(usual.total_cost))
    assert (absurd.status, absurd.lower_bound, absurd.cost_of_more_pressure) == ("feasible", None, None)
    assert "may be far from the cheapest" in absurd.warnings[0]
