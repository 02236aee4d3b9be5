import copy
import random

import pytest
from pytest import approx

import headworks
from headworks.planning.audit import audit
from headworks.solver.basis import Basis
from headworks.system.validation import validate
from testkit.random_systems import least_cost, random_document
from testkit.systems import as_run, price

SEEDS = range(60)
STEP = 1e-4


def solved(seeds):
    for seed in seeds:
        document = random_document(seed)
        result = headworks.plan(validate(document))
        if result.status == "optimal":
            yield document, result


@pytest.mark.parametrize("seed", SEEDS)
def test_cost_and_feasibility_agree_with_a_second_model(seed):
    document = random_document(seed)
    result, expected = headworks.plan(validate(document)), least_cost(document)
    assert result.status == ("infeasible" if expected is None else "optimal")
    assert result.total_cost == approx(expected, abs=1e-6)
    assert bool(result.conflicts) == (expected is None)


def test_marginal_costs_are_the_finite_differences_on_each_side():
    kinks = dead_ends = 0
    for document, result in solved(range(100)):
        chance, base = random.Random(document["name"]), least_cost(document)
        slots = [(demand["id"], t) for demand in document["demands"] for t in range(document["months"])]
        for name, t in chance.sample(slots, min(12, len(slots))):
            more, less = (least_cost(document, (name, t, step)) for step in (STEP, -STEP))
            row = price(result, name, result.months[t])
            assert row["cost_of_more"] == approx(None if more is None else (more - base) / STEP, abs=1e-4)
            assert row["saving_of_less"] == approx(None if less is None else (base - less) / STEP, abs=1e-4)
            if more is None:
                dead_ends += 1
                assert "No more can be supplied" in row["note"]
            elif less is not None:
                kinks += row["cost_of_more"] > row["saving_of_less"] + 1e-3
                assert row["saving_of_less"] - 1e-7 <= row["dual"] <= row["cost_of_more"] + 1e-7
    assert kinks >= 10 and dead_ends >= 1, "the sample must hold degenerate cases"


@pytest.mark.parametrize(
    ("table", "field"),
    [
        ("flows", "volume"),
        ("flows", "cost"),
        ("flows", "energy_kwh"),
        ("storage", "volume"),
        ("deliveries", "supplied"),
    ],
)
def test_the_audit_passes_a_plan_and_catches_any_one_figure_changed(table, field):
    for document, result in solved(range(15)):
        system, spoilt = validate(document), copy.deepcopy(result)
        rows = getattr(spoilt, table)
        if table == "flows" and field == "volume":
            # A free flow between an aquifer and the sea is in no balance, so take a main link.
            rows = [row for row in rows if row["link"] == "l0"]
        random.Random(document["name"]).choice(rows)[field] += 0.01
        assert audit(system, result).violations == []
        assert audit(system, spoilt).violations


def test_the_audit_catches_a_plan_that_breaks_a_tighter_limit():
    for document, result in solved(range(15)):
        busiest = max(result.flows, key=lambda row: row["volume"])
        next(link for link in document["links"] if link["id"] == busiest["link"])["max"] = (
            0.9 * busiest["volume"]
        )
        faults = audit(validate(document), result).violations
        assert any(str(fault).startswith(f"{busiest['link']}: max is exceeded") for fault in faults)


def test_the_plan_depends_on_neither_the_order_of_rows_nor_the_start():
    basis = Basis()
    for document, result in solved(range(30)):
        for table in ("links", "sources", "demands", "aquifers"):
            document[table].reverse()
        again = headworks.plan(validate(document), basis=basis)
        assert volumes(again) == approx(volumes(result), abs=1e-6)


def test_replanning_on_actuals_that_equal_the_plan_returns_the_same_plan():
    for document, result in solved(SEEDS):
        closed = random.Random(document["name"]).randint(1, document["months"])
        for approved in (None, result):
            again = headworks.plan(validate(document), actuals=as_run(result, closed), approved=approved)
            assert again.closed_months == result.months[:closed]
            assert again.total_cost == approx(result.total_cost, abs=1e-6)
            assert volumes(again) == approx(volumes(result), abs=1e-6)
            assert again.breaches == again.unaccounted == []


def test_hindsight_never_costs_more_than_the_outlook_whatever_the_meters_say():
    compared = 0
    for document, result in solved(range(40)):
        chance = random.Random(document["name"])
        noisy = [
            record.model_copy(update={"volume": abs(record.volume) * chance.uniform(0.7, 1.3)})
            for record in as_run(result, 2)
            if chance.random() < 0.9
        ]
        found = headworks.compare(validate(document), actuals=noisy)
        if found.status == "optimal":
            compared += 1
            assert found.hindsight_cost <= found.outlook_cost + 1e-6
            assert sum(row["operation"] for row in found.by_asset) == approx(found.operation, abs=1e-6)
            assert sum(row["circumstances"] for row in found.by_month) == approx(
                found.circumstances, abs=1e-6
            )
    assert compared >= 20


def test_the_offered_relaxations_mend_an_infeasible_system_and_nine_tenths_of_them_do_not():
    mended = 0
    for seed in range(150):
        document = random_document(seed)
        if document["months"] <= 12 and least_cost(document) is None:
            result = headworks.plan(validate(document))
            relaxations = [each for conflict in result.conflicts for each in conflict["relaxations"]]
            if {each["field"] for each in relaxations} <= {"demand", "max"}:
                mended += 1
                assert least_cost(relaxed(document, result.months, relaxations, 1.0)) is not None
                assert least_cost(relaxed(document, result.months, relaxations, 0.9)) is None
    assert mended >= 10


def relaxed(document, months, relaxations, share):
    document = copy.deepcopy(document)
    rows = {
        row["id"]: row
        for table in ("links", "demands", "sources", "junctions", "reservoirs")
        for row in document[table]
    }
    for each in relaxations:
        row, field = rows[each["id"]], each["field"]
        row[field] = row[field] if isinstance(row[field], list) else [row[field]] * len(months)
        row[field][months.index(each["months"][0])] += share * each["change"]
    return document


def volumes(result):
    return {(row["link"], row["month"]): row["volume"] for row in result.flows}
