"""The plan as a Pyomo model that users extend. A town takes 100 a month, from a well at 1 or in bulk at 5."""

import highspy
import pyomo.environ as pyo
import pytest
from pytest import approx

import headworks
from headworks import examples
from headworks.planning.export import write_model
from testkit.limit_examples import EXAMPLES, town
from testkit.systems import as_run, flows, link, price, system

TOWN = system(3, **town())


def extended(function, planned=TOWN, **inputs):
    return headworks.plan(planned, extra_constraints=function, **inputs)


def capped(model, system):
    model.cap = pyo.Constraint(expr=sum(model.flow["well>town", month] for month in model.months) <= 120)


def optimum_of(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 1e-9)
    highs.readModel(str(path))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def test_the_model_is_one_that_pyomo_can_solve_and_extend():
    model = headworks.build_model(TOWN)
    model.cap = pyo.Constraint(
        expr=model.flow["well>town", "2027-01"] + 2 * model.flow["well>town", "2027-02"] <= 200
    )
    model.flow["well>town", "2027-03"].fix(10)
    pyo.SolverFactory("highs").solve(model, options={"threads": 1})
    assert pyo.value(model.objective) == approx(100 + (50 + 50 * 5) + (10 + 90 * 5))
    assert len(model.storage) == 0


def test_a_constraint_takes_effect_with_its_prices():
    result = extended(capped)
    assert (result.status, result.total_cost) == ("optimal", approx(120 + 180 * 5))
    assert price(result, "town")["cost_of_more"] == approx(5)
    assert result.extra_constraints == [
        {"name": "cap", "value": approx(120), "min": None, "max": 120, "shadow_price": approx(-4)}
    ]


def test_a_fixed_variable_and_a_tightened_bound_hold():
    def function(model, system):
        model.flow["bulk>town", "2027-01"].fix(30)
        model.flow["well>town", "2027-02"].setub(60)

    result = extended(function)
    assert flows(result, "well>town") == approx([70, 60, 100])
    assert sorted(row["shadow_price"] for row in result.extra_constraints) == approx([-4, 4])


def test_a_deactivated_constraint_is_lifted_and_the_plan_says_so():
    licensed = system(12, **town(well={"annual_max": 600}))
    result = extended(lambda model, _: model.annual_draw.deactivate(), licensed)
    assert result.total_cost == approx(1200)
    assert "well: annual_max is exceeded by 600" in result.warnings[0]


def test_a_users_own_deactivated_constraint_does_nothing():
    def function(model, system):
        capped(model, system)
        model.cap.deactivate()

    result = extended(function)
    assert (result.total_cost, result.warnings, result.extra_constraints) == (approx(300), [], [])


def test_a_users_binary_variable_is_solved_and_loaded_back():
    kept = []

    def function(model, system):
        model.on = pyo.Var(model.months, domain=pyo.Binary)
        model.runs = pyo.Constraint(model.months, rule=lambda m, t: m.flow["well>town", t] <= 100 * m.on[t])
        model.rests = pyo.Constraint(expr=sum(model.on.values()) <= 2.5)
        kept.append(model)

    assert extended(function).total_cost == approx(200 + 500)
    assert sum(pyo.value(on) for on in kept[0].on.values()) == approx(2)


def test_a_conflict_names_the_users_constraint():
    result = extended(capped, system(3, **town(bulk={"max": 0})))
    assert result.status == "infeasible"
    assert "cap" in result.conflicts[0]["ids"]
    assert result.conflicts[0]["amount"] == approx(180)


def test_a_variable_fixed_beyond_its_limit_is_a_conflict():
    limited = system(3, **town(pump={"max": 50}))
    result = extended(lambda model, _: model.flow["well>town", "2027-01"].fix(80), limited)
    assert (result.status, result.conflicts[0]["amount"]) == ("infeasible", approx(30))


def test_a_replan_reports_a_breach_of_the_users_constraint():
    result = extended(capped, actuals=as_run(headworks.plan(TOWN), 2))
    assert flows(result, "well>town") == approx([100, 100, 0])
    assert [(row["id"], row["change"]) for row in result.breaches] == [("cap", approx(80))]


def test_a_users_objective_is_followed_and_the_total_stays_the_systems():
    def function(model, system):
        model.objective.expr += 10 * model.flow["well>town", "2027-01"]

    result = extended(function)
    assert (flows(result, "well>town"), result.total_cost) == (approx([0, 100, 100]), approx(700))
    assert "objective" in result.warnings[0]


def test_a_nonlinear_constraint_is_refused_by_name():
    def function(model, system):
        model.square = pyo.Constraint(expr=model.flow["well>town", "2027-01"] ** 2 <= 4)

    with pytest.raises(headworks.InputError, match=r"only linear.*square"):
        extended(function)


@pytest.mark.parametrize("name", [name for name in examples.names() if name != "national"])
@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_a_written_model_has_the_plans_cost_as_its_optimum(name, suffix, tmp_path):
    example = examples.load(name)
    write_model(example, path := tmp_path / f"model{suffix}", None, None)
    result = headworks.plan(example)
    assert optimum_of(path) == approx(result.total_cost - (result.budget_spent or 0), rel=1e-5)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda e: f"{e.limit} {e.field}")
def test_a_written_replan_has_its_cost_too(example, tmp_path):
    ran = as_run(headworks.plan(system(24, **example.tables(example.loose))), 3)
    tight = system(24, **example.tables(example.tight))
    write_model(tight, path := tmp_path / "model.mps", ran, None)
    assert optimum_of(path) == approx(headworks.plan(tight, actuals=ran).total_cost, rel=1e-5)


def test_ids_that_a_model_file_cannot_hold_stay_apart(tmp_path):
    names = ["Müller well", "Möller well", "M_ller_well"]
    odd = system(
        sources=[{"id": name, "cost": cost, "max": 1} for cost, name in enumerate(names, 1)],
        demands=[{"id": "town", "demand": 3}],
        links=[link(name, "town") for name in names],
    )
    write_model(odd, path := tmp_path / "model.lp", None, None)
    assert optimum_of(path) == approx(6)
