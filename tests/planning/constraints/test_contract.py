"""What every constraint family must do, for each of the limits that it declares."""

import pytest
from pytest import approx

import headworks
from headworks.planning.audit import audit
from headworks.planning.constraints import FAMILIES
from headworks.planning.model.components import Limit
from headworks.planning.model.family import ConstraintFamily
from testkit.limit_examples import EXAMPLES, MONTHS, town
from testkit.systems import as_run, flows, price, system

LIMITS = {part.name: part for family in FAMILIES for part in family.components if isinstance(part, Limit)}
every_limit = pytest.mark.parametrize("example", EXAMPLES, ids=lambda e: f"{e.limit} {e.id} {e.field}")


def at(example, value, **more):
    return system(MONTHS, **(example.tables(value) | more))


def cost(example, value, **inputs):
    return headworks.plan(at(example, value), **inputs).total_cost


def test_every_limit_has_an_example():
    assert {example.limit for example in EXAMPLES} == set(LIMITS)


def test_no_two_families_declare_one_name():
    names = [part.name for family in FAMILIES for part in family.components]
    assert len(names) == len(set(names))


def test_an_undeclared_component_is_an_error(monkeypatch):
    class Undeclared(ConstraintFamily):
        def build(self, model):
            model.require("ramp", ("well", 0), 0.0, [(1.0, 0)], 1.0)

        def violations(self, plan):
            return ()

    monkeypatch.setattr("headworks.planning.solve.formulation.FAMILIES", [*FAMILIES, Undeclared()])
    with pytest.raises(LookupError, match='No constraint family declares "ramp"'):
        headworks.plan(system(**town()))


def test_a_family_with_no_audit_is_an_error():
    class Unaudited(ConstraintFamily):
        pass

    with pytest.raises(TypeError, match="violations"):
        Unaudited()


@every_limit
def test_it_binds(example):
    assert cost(example, example.tight) > cost(example, example.loose) + 1


@every_limit
def test_a_conflict_names_it(example):
    loose = headworks.plan(at(example, example.loose))
    tables = example.tables(example.tight)
    held = [
        {"id": f"held {name}", "links": {name: 1}, "min": flows(loose, name), "max": flows(loose, name)}
        for name in (row["id"] for row in tables["links"])
    ]
    result = headworks.plan(at(example, example.tight, rules=[*tables.get("rules", []), *held]))
    assert result.status == "infeasible"
    assert example.id in result.conflicts[0]["ids"]
    if example.limit != "demand":
        assert f"{example.field} of" in result.conflicts[0]["message"]


@every_limit
def test_the_audit_catches_a_violation(example):
    loose, tight = at(example, example.loose), at(example, example.tight)
    result = headworks.plan(loose)
    assert audit(loose, result).violations == []
    found = audit(tight, result)
    assert example.id in {violation.id for violation in found.violations} or not found.on_the_curves


@every_limit
def test_a_replan_survives_a_breach(example):
    ran = as_run(headworks.plan(at(example, example.loose)), example.closed)
    result = headworks.plan(at(example, example.tight), actuals=ran)
    assert result.status == "optimal"
    if example.breach:
        assert (example.id, example.field) in {(row["id"], row["field"]) for row in result.breaches}


@every_limit
def test_its_shadow_price_equals_a_re_solve(example):
    tight = at(example, example.tight)
    result, wanted = headworks.plan(tight), tight.series(tight.demands[0].demand)[8]
    more = [headworks.Record(id="town", month="2027-09", volume=wanted * 1.001)]
    rise = (cost(example, example.tight, forecast=more) - result.total_cost) / (wanted * 0.001)
    assert price(result, "town", "2027-09")["cost_of_more"] * tight.price_units == approx(
        rise, example.tolerance
    )
    if LIMITS[example.limit].stated:
        step = 0.1 if example.loose > example.tight else -0.1
        saving = (result.total_cost - cost(example, example.tight + step)) / 0.1
        ranked = headworks.study(tight, {"study": "bottlenecks"}).bottlenecks
        (row,) = (row for row in ranked if (row["id"], row["field"]) == (example.id, example.field))
        assert row["saving"] == approx(saving, example.tolerance)


@every_limit
def test_a_year_rolls(example):
    whole = headworks.plan(at(example, example.tight))
    rolled = headworks.plan(at(example, example.tight, look_ahead=12), actuals=as_run(whole, 12))
    rows = [*whole.flows, *whole.supply, *whole.deliveries, *whole.storage]
    assert (rolled.months, rolled.breaches) == (whole.months[12:], [])
    second_year = sum(row["cost"] for row in rows if row["month"] in rolled.months)
    assert rolled.total_cost == approx(second_year, example.tolerance)
