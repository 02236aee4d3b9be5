import pytest

import headworks
from headworks.system.validation import validate
from testkit.systems import edited, two_towns_document

DOCUMENT = two_towns_document()


def errors(document):
    with pytest.raises(headworks.InputError) as refusal:
        validate(document, "towns.yaml")
    return [str(error) for error in refusal.value.problems]


def test_one_error_lists_every_problem_with_its_place():
    document = edited(DOCUMENT, "carrier", los=0.1)
    document = edited(document, "north-main", to="nroth")
    document = edited(document, "north", demand=[1] * 11)
    document = edited(document, "lake", max=float("nan"))
    document = edited(document, "pond", min=9)
    document["junctions"].append({"id": "pond"})
    assert sorted(errors(document)) == [
        'towns.yaml, demands "north", demand: the list has 11 numbers, and the horizon has 12 months.',
        'towns.yaml, junctions "pond", id: duplicate id: "pond" is already used in reservoirs.',
        'towns.yaml, links "carrier", los: unknown key "los". Did you mean "loss"?',
        'towns.yaml, links "north-main", to: no node is called "nroth". Did you mean "north"?',
        'towns.yaml, reservoirs "pond", min: min (9) is above max (6).',
        'towns.yaml, sources "lake", max: NaN is not a number.',
    ]


@pytest.mark.parametrize(
    ("name", "fields", "cause"),
    [
        ("north", {"demand": {"jul": 3}}, "no value for 2027-04 to 2027-06 and 2027-08 to 2028-03"),
        ("north", {"demand": -1}, "-1 is below 0"),
        ("north", {"demand": True}, "is not a number"),
        ("lake", {"max": {"2031-01": 3}}, "2031-01 is outside the horizon"),
        ("lake", {"max": {"jly": 3}}, '"jly" is not a month'),
        ("lake", {"max": float("inf")}, "For no limit, leave the field out"),
        ("lake", {"annual_min": 50}, "annual_min (50) is above annual_max (42)"),
        ("lake", {"head_min": 5}, "no section or pump station reaches it"),
        ("carrier", {"loss": 5}, "write 5% as 0.05"),
        ("south-main", {"min": -1}, "runs backwards cannot have cost"),
        ("pond-in", {"to": "lake"}, "lake is a source, and takes no water"),
        ("pond-in", {"to": "fork"}, "two different nodes"),
        ("pond-in", {"tiers": [{"cost": 2}, {"cost": 1}]}, "never reached in"),
        ("pond", {"initial": 7}, "initial (7) is above max (6)"),
        ("pond", {"evaporation": 100}, "need a curve with area_km2"),
        ("south", {"shortage_tiers": [{"cost": 1}]}, "give either size or share"),
        ("north-cell", {"group": "cost"}, 'Did you mean "coast"?'),
        ("north-cell", {"target_level": 3}, "needs both initial_level and volume_per_metre"),
    ],
)
def test_a_bad_field_is_refused_with_its_cause(name, fields, cause):
    (error,) = errors(edited(DOCUMENT, name, **fields))
    assert f'"{name}"' in error and cause in error


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"format": 2}, "format: this should be 1"),
        ({"start": "April"}, '"April" is not a month'),
        ({"link": []}, 'Did you mean "links"?'),
        ({"demands": 3}, "demands: this should be a valid list"),
        ({"outages": [{"id": "o", "asset": "carrier", "month": "2027-05", "days": 3}]}, "carrier has no max"),
        ({"outages": [{"id": "o", "asset": "lake", "month": "2027-06", "days": 31}]}, "2027-06 has 30 days"),
        (
            {"shares": [{"id": "s", "node": "north", "source": "south-cell", "max": 0.5}]},
            "no water from south-cell",
        ),
        (
            {"shares": [{"id": "s", "node": "north", "links": ["pond-in"], "max": 0.5}]},
            "does not lead to north",
        ),
        ({"flow_conditions": [{"id": "peak", "share": 1, "factor": 1.5}]}, "share × factor adds up to 1.5"),
        (
            {"dual_purpose_wells": [{"id": "w", "pump": "north-main", "recharge": "south-recharge"}]},
            "must leave an aquifer",
        ),
        ({"rules": [{"id": "r", "links": {"carrier": 1}}]}, "give min or max"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tables, cause):
    (error,) = errors(DOCUMENT | tables)
    assert cause in error


def test_a_dated_month_outranks_its_name_and_the_name_outranks_the_default():
    system = validate(edited(DOCUMENT, "lake", max={"default": 5, "May": 4, "2027-06": 3, "jun": 2}))
    assert system.series(system.sources[0].max)[:4] == [5, 4, 3, 5]
    assert validate(system.to_document()) == system


def test_a_system_made_in_code_is_checked_when_it_is_planned():
    with pytest.raises(headworks.InputError, match='no node is called "nowhere"'):
        headworks.plan(headworks.System.model_validate(edited(DOCUMENT, "carrier", to="nowhere")))
