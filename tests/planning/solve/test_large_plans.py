"""What is done in bulk, or skipped by a good start, gives what the plain way does."""

import copy
import gc
import json
import random
import zlib
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

import headworks
from headworks import examples
from headworks.planning.audit import audit
from headworks.planning.model.case import Case
from headworks.planning.solve import formulation, warm_start
from headworks.planning.solve.formulation import formulate
from headworks.solver.basis import Basis
from headworks.solver.highs import AT_LOWER, BASIC
from headworks.solver.lexicographic import LexicographicOrder, optimise
from headworks.solver.program import Program
from headworks.solver.responses import responses
from headworks.system.horizon import over
from headworks.system.validation import validate
from testkit.carrier import carrier
from testkit.random_systems import least_cost, random_document
from testkit.systems import link, price, system


def volumes(result):
    return [row["volume"] for row in result.flows]


def planned(system, basis=None, **inputs):
    basis = basis or Basis()
    return headworks.plan(system, basis=basis, **inputs), basis


@pytest.mark.parametrize("name", [*examples.names(), *range(10)])
def test_pyomo_and_the_direct_path_give_one_matrix(name, monkeypatch):
    case = Case(examples.load(name) if isinstance(name, str) else validate(random_document(name)))
    monkeypatch.setattr(formulation, "MAX_PYOMO_COLUMNS", np.inf)
    pyomos = formulate(case).program
    monkeypatch.setattr(formulation, "MAX_PYOMO_COLUMNS", 0)
    direct = formulate(case).program
    assert abs(direct.matrix - pyomos.matrix).max() < 1e-12
    for field in ("lower", "upper", "scale", "integers"):
        assert getattr(direct, field) == approx(getattr(pyomos, field), rel=1e-15)


@pytest.mark.parametrize("seed", range(60))
def test_a_plan_that_starts_from_its_mean_month_agrees_with_a_second_model(seed, monkeypatch):
    monkeypatch.setattr(warm_start, "_MIN_ROWS", 0)
    document = random_document(seed)
    assert headworks.plan(validate(document)).total_cost == approx(least_cost(document), abs=1e-6)


def test_a_mean_month_with_no_solution_does_not_stop_a_plan_that_has_one(monkeypatch):
    monkeypatch.setattr(warm_start, "_MIN_ROWS", 0)
    # In the mean month the pipe loses 60% of the 1 that the lake gives, and the town needs 1.
    result = headworks.plan(
        system(
            3,
            sources=[{"id": "lake", "max": [3, 0, 0], "cost": 2}],
            demands=[{"id": "town", "demand": [3, 0, 0]}],
            links=[link("lake", "town", loss=[0, 0.9, 0.9])],
        )
    )
    assert (result.status, result.total_cost) == ("optimal", approx(6))


def test_starting_from_the_mean_year_saves_most_steps_and_changes_no_flow(monkeypatch):
    large = carrier(30, 38)
    folded, short = planned(large)
    monkeypatch.setattr(warm_start, "_MIN_ROWS", np.inf)
    cold, long = planned(large)
    assert volumes(folded) == approx(volumes(cold), abs=1e-6)
    assert short.iterations < long.iterations / 3


def test_a_basis_is_kept_by_calendar_month():
    large = carrier(10, 24)
    stored = planned(large)[1].to_bytes()
    assert planned(large, Basis.from_bytes(stored))[1].iterations == 0
    second_year = over(large, 12, 12)
    rolled, right = planned(second_year, Basis.from_bytes(stored))
    mistaken = Basis.from_bytes(stored)
    _, wrong = planned(second_year, replace(mistaken, first_month=mistaken.first_month + 6))
    assert volumes(rolled) == approx(volumes(headworks.plan(second_year)), abs=1e-6)
    assert right.iterations < wrong.iterations / 3


@pytest.mark.parametrize(
    "text",
    [
        b"",
        json.dumps({"flow|a|324|()": 1}).encode(),
        b'[324, "a"]\n',
        b'[324, "a"]\n\x09',
        b'[324, "a", "b"]\n\x01',
        b'["soon", "a"]\n\x01',
        b"[324]\n\x01",
        b"7\n\x01",
    ],
)
def test_a_basis_that_cannot_be_read_is_no_start(text):
    assert Basis.from_bytes(zlib.compress(text)).statuses == {}


@pytest.mark.parametrize("seed", range(20))
def test_a_start_of_the_right_size_but_drawn_at_random_is_mended(seed):
    document = random_document(seed)
    program = formulate(Case(validate(document))).program
    start = np.full(len(program.lower), AT_LOWER, dtype=np.int8)
    start[random.Random(seed).sample(range(len(start)), program.matrix.shape[0])] = BASIC
    optimum = optimise(program, LexicographicOrder(["cost"]), headworks.Control(), start)
    assert (optimum and optimum.value_of("cost")) == approx(least_cost(document), abs=1e-6)


def test_responses_are_the_columns_of_the_inverse_of_the_basis():
    chance, size = np.random.default_rng(0), 300
    matrix = sparse.random_array((size, size), density=1.2 / size, rng=chance) + 2 * sparse.eye_array(size)
    matrix = sparse.csc_array(matrix)[:, chance.permutation(size)]
    scale, nothing = 2.0 ** chance.integers(-4, 5, 2 * size), np.zeros(2 * size)
    program = Program(matrix, nothing, nothing, scale, {}, np.zeros(0, dtype=np.int64), {})
    # Every fifth row is basic, in place of the column that holds its diagonal.
    basic = np.where(np.arange(size) % 5, matrix.argmax(axis=1), size + np.arange(size))
    expected = np.zeros((2 * size, size))
    expected[basic] = np.linalg.inv(np.hstack([matrix.toarray(), -np.eye(size)])[:, basic])
    found = np.zeros((2 * size, size))
    for rows, entries, moves in responses(program, basic, size + np.arange(size)):
        found[np.ix_(entries, rows - size)] = moves
    assert np.abs(found - expected).max() < 1e-8


def test_marginal_costs_of_many_demands_are_the_finite_differences():
    large, step = carrier(30, 12), 1e-3
    base = headworks.plan(large)
    for row in random.Random(0).sample(base.deliveries, 6):
        more, less = (
            headworks.plan(
                large,
                forecast=[
                    headworks.Record(id=row["demand"], month=row["month"], volume=row["required"] + by)
                ],
            ).total_cost
            for by in (step, -step)
        )
        stated = price(base, row["demand"], row["month"])
        assert stated["cost_of_more"] == approx((more - base.total_cost) / step / 1e6, rel=1e-5)
        assert stated["saving_of_less"] == approx((base.total_cost - less) / step / 1e6, rel=1e-5)


def test_an_approved_plan_changes_no_marginal_cost():
    for seed in range(30):
        document = random_document(seed)
        alone = headworks.plan(validate(document))
        other = copy.deepcopy(alone)
        for row in other.flows[::2]:
            row["volume"] += 1
        for approved in (alone, other):
            near = headworks.plan(validate(document), approved=approved)
            for side in ("cost_of_more", "saving_of_less"):
                expected = [row[side] for row in alone.marginal_costs]
                assert [row[side] for row in near.marginal_costs] == approx(expected, abs=1e-7)


def test_the_audit_names_the_asset_and_month_among_many_with_unlike_tiers():
    def tiers(count):
        return [{"size": 2, "cost": [k + 1, k + 2]} for k in range(count)]

    counts = {"a": 2, "b": 0, "c": 3, "d": 2}
    towns = system(
        2,
        sources=[{"id": "lake"}],
        demands=[
            {"id": name, "demand": 8, "shortage_tiers": tiers(count), "shortage_cost": 9}
            for name, count in counts.items()
        ],
        links=[link("lake", name, max=3, tiers=tiers(count)) for name, count in counts.items()],
    )
    result = headworks.plan(towns)
    assert audit(towns, result).violations == []
    for table, key in (("flows", "link"), ("deliveries", "demand")):
        for place, row in enumerate(getattr(result, table)):
            spoilt = copy.deepcopy(result)
            getattr(spoilt, table)[place]["cost"] += 1
            figures = f"is {row['cost'] + 1:g}, and should be {row['cost']:g}"
            assert (
                str(audit(towns, spoilt).violations[0]) == f"{row[key]}: the cost in {row['month']} {figures}"
            )


def test_a_system_made_in_code_meets_the_limit_on_model_size():
    small = system(
        sources=[{"id": "lake"}], demands=[{"id": "town", "demand": 1}], links=[link("lake", "town")]
    )
    links = [small.links[0].model_copy(update={"id": f"l{n}"}) for n in range(8000)]
    with pytest.raises(headworks.InputError, match="8,002 parts over 1,200 months"):
        headworks.plan(small.model_copy(update={"links": links, "months": 1200}))


@pytest.mark.parametrize("enabled", [True, False])
def test_a_plan_leaves_the_garbage_collector_as_it_found_it_even_when_it_fails(enabled):
    towns, control = examples.load("two-towns"), headworks.Control()
    control.cancel()
    try:
        (gc.enable if enabled else gc.disable)()
        with pytest.raises(headworks.Cancelled):
            headworks.plan(towns, control=control)
        assert gc.isenabled() == enabled
    finally:
        gc.enable()
