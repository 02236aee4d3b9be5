"""A price that is meant as "never"."""

import pytest
from pytest import approx

import headworks
from headworks import examples
from headworks.files.problems.systems import system_from_document

KNOWN = 5_782_005.31


def with_spare_link(cost):
    document = examples.load("two-towns").to_document()
    document["links"].append({"id": "spare", "from": "lake", "to": "north", "cost": cost})
    return system_from_document(document, "")


@pytest.mark.parametrize("cost", [1e6, 1e9, 1e10])
def test_a_dear_link_that_is_never_used_changes_nothing(cost):
    result = headworks.plan(with_spare_link(cost))
    assert (result.status, result.total_cost, result.warnings) == ("optimal", approx(KNOWN, abs=0.01), [])


@pytest.mark.parametrize("cost", [1e12, 1e14, 1e15, 1e18])
def test_beside_a_vast_cost_no_plan_or_study_is_called_the_best(cost):
    system = with_spare_link(cost)
    for result in (headworks.plan(system), headworks.study(system, {"study": "bottlenecks"})):
        assert result.status == "feasible"
        assert "The cost given for spare" in result.warnings[0]


def test_a_variant_with_a_vast_cost_is_not_called_the_best():
    changes = [{"id": "spare", "field": "cost", "set": 1e15}]
    result = headworks.study(
        with_spare_link(9), {"study": "what-if", "variants": [{"name": "never", "changes": changes}]}
    )
    assert result.variants[0]["status"] == "feasible"
    assert "The cost given for spare" in str(result.warnings)


def test_a_variant_is_refused_a_number_too_small_to_compute_with():
    changes = [{"id": "spare", "field": "max", "set": 1e-300}]
    with pytest.raises(headworks.InputError, match=r'variant "speck".*too small'):
        headworks.study(
            with_spare_link(9), {"study": "what-if", "variants": [{"name": "speck", "changes": changes}]}
        )
