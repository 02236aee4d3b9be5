"""Domains and verdicts on networks small enough to work by hand, and on random ones against a separate LP."""

import random

import numpy as np
import pytest
from scipy.optimize import linprog

import headworks
from headworks import InputError
from testkit.quality_problems import area, consumer, domain_at, domains, pipe, problem, seasonal, source
from testkit.systems import link, system

TWO = [source("fresh", 10, 1), source("salty", 6, 3)]
TO_M = [pipe("fresh", "M"), pipe("salty", "M")]


def verdict(*consumers, sources=TWO, pipes=None, **more):
    pipes = pipes or [pipe(row["id"], "T") for row in sources]
    return domains(sources=sources, pipes=pipes, consumers=list(consumers), **more).verdicts[0]


def test_two_sources_make_a_parallelogram_between_its_potable_and_saline_bounds():
    found = domain_at(domains(sources=TWO, pipes=TO_M), "M")
    assert found["parts"] == [[(0, 0), (10, 10), (16, 28), (6, 18)]] == found["node_by_node"]
    assert found["potable_bound"] == [[(0, 0), (10, 10), (16, 28)]]
    assert found["saline_bound"] == [[(0, 0), (6, 18), (16, 28)]]


def test_without_dilution_the_saline_bound_drops_where_the_salty_source_runs_out():
    pipes = [pipe("fresh", "T"), pipe("salty", "T")]
    found = domain_at(domains(sources=TWO, pipes=pipes, consumers=[{"id": "T", "dilution": False}]), "T")
    assert found["saline_bound"] == [[(0, 0), (6, 18), (6, 6), (10, 10)]]


def test_the_papers_addition_counts_a_source_on_two_paths_twice_and_screening_ignores_pipes():
    pipes = [pipe("fresh", "A"), pipe("fresh", "B"), pipe("A", "T"), pipe("B", "T"), pipe("salty", "T", 1)]
    result = domains(sources=TWO, pipes=pipes, consumers=[consumer("T", 12, 2)])
    found = domain_at(result, "T")
    assert [area(found[key][0]) for key in ("parts", "node_by_node")] == [10 * 1 * 2, 20 * 1 * 2]
    assert area(result.screening[0]["parts"][0]) == 10 * 6 * 2
    assert (result.verdicts[0]["verdict"], result.verdicts[0]["screening"]) == ("none", "full")


def test_a_domain_of_wells_that_grow_salty_lies_between_its_inner_and_outer_bounds():
    wells = [{"id": name, "q_max": 10, "c_of_q": {"c0": 1, "slope": 0.1}} for name in "ab"]
    found = domain_at(domains(sources=wells, pipes=[pipe("a", "T"), pipe("b", "T")]), "T")
    assert not found["exact"]
    assert 32 < sum(map(area, found["inner"])) < 100 / 3 < sum(map(area, found["parts"])) < 34
    q = np.linspace(0, 20, 401)
    lower, upper = q + q**2 / 20, q + (np.minimum(q, 10) ** 2 + np.maximum(q - 10, 0) ** 2) / 10
    potable, saline = (
        np.interp(q, *np.transpose(found[key][0])) for key in ("potable_bound", "saline_bound")
    )
    assert np.all(potable <= lower + 1e-9)
    assert np.all(saline >= upper - 1e-9)
    for at, j in found["inner"][0]:
        assert np.interp(at, q, lower) - 1e-3 <= j <= np.interp(at, q, upper)


def random_network(rng):
    sources = []
    for k in range(rng.randint(2, 4)):
        low = rng.randint(0, 8)
        levels = (low, low + rng.choice([0, 0, 2]))
        sources.append(source(f"s{k}", rng.randint(3, 12), levels, q_min=rng.choice([0, 0, 0, 1])))
    nodes = ["a", "b", "c", "d", "T"]
    pipes = [pipe(row["id"], end, rng.randint(2, 9)) for row in sources for end in rng.sample(nodes[:4], 2)]
    pipes += [pipe(*rng.sample(nodes, 2), rng.randint(1, 9), reversible=rng.random() < 0.3) for _ in range(5)]
    return sources, [*pipes, *(pipe(start, "T", rng.randint(3, 12)) for start in rng.sample(nodes[:4], 3))]


def can_route(sources, pipes, q, j):
    """Columns are the pipes' flows, then each source's discharge at its lowest and at its highest."""
    nodes = sorted({end for row in pipes for end in (row["from"], row["to"])})
    own = np.repeat(np.eye(len(sources)), 2, axis=1)
    rows = [
        [(row["to"] == node) - (row["from"] == node) for row in pipes]
        + [row["id"] == node for row in sources for _ in "lh"]
        for node in nodes
    ]
    rows.append([0] * len(pipes) + [row[side] for row in sources for side in ("c_min", "c_max")])
    limits = np.hstack([np.zeros((2 * len(sources), len(pipes))), np.vstack([own, -own])])
    return linprog(
        np.zeros(len(rows[0])),
        A_ub=limits,
        b_ub=[row["q_max"] for row in sources] + [-row["q_min"] for row in sources],
        A_eq=np.array(rows, dtype=float),
        b_eq=[q * (node == "T") for node in nodes] + [j],
        bounds=[(-row["q_max"] * row.get("reversible", 0), row["q_max"]) for row in pipes]
        + [(0, None)] * own.shape[1],
    ).success


@pytest.mark.parametrize("seed", range(12))
def test_points_inside_an_exact_domain_can_be_routed_and_points_outside_cannot(seed):
    rng = random.Random(seed)
    sources, pipes = random_network(rng)
    found = domain_at(domains(sources=sources, pipes=pipes), "T")
    assert found["exact"]
    corners = np.array(found["parts"][0])
    centre = corners.mean(axis=0)
    edge = [a + rng.random() * (b - a) for a, b in zip(corners, np.roll(corners, 1, axis=0), strict=True)]
    inside, outside = ([centre + by * (p - centre) for p in (*corners, *edge)] for by in (0.999, 1.001))
    assert all(can_route(sources, pipes, *point) for point in inside)
    assert not any(can_route(sources, pipes, *point) for point in outside)

    asked = [(q, j) for q, j in (rng.choice(inside), rng.choice([p for p in outside if min(p) > 0]))]
    points = [{"node": "T", "q": q, "c": j / q} for q, j in asked]
    yes, no = domains(sources=sources, pipes=pipes, points=points).points
    assert (yes["answer"], no["answer"]) == ("feasible", "infeasible")
    given = yes["recipe"]["sources"]
    assert (sum(r["q"] for r in given), sum(r["q"] * r["c"]["C"] for r in given)) == pytest.approx(asked[0])


@pytest.mark.parametrize(
    ("q", "c", "kind", "met", "why"),
    [
        (8, 2, 1, "full", None),
        (8, 3, 1, "none", "salty cannot give enough"),
        (8, (0.5, 2), 2, "partial", "no source that reaches it has C below 1"),
        ((6, 14), 2, 3, "partial", "Q 14 at C 2 cannot be supplied: salty cannot give enough."),
        ((8, 11), (1.5, 2), 4, "full", None),
        (12, (None, 1.5), 2, "full", None),
    ],
)
def test_each_type_of_consumer_gets_a_verdict_and_a_cause(q, c, kind, met, why):
    found = verdict(consumer("T", q, c))
    assert (found["type"], found["verdict"], found["exact"]) == (kind, met, True)
    assert why in found["obstacle"] if why else found["obstacle"] is None


def test_the_part_of_a_demand_that_can_be_met_ends_where_the_salty_source_runs_out():
    found = verdict(consumer("T", (6, 14), 2))
    assert found["substances"][0]["parts"] == [[(6, 12), (12, 24)]]
    assert found["most_q"] == 12
    assert [(row["source"], row["q"]) for row in found["recipe"]["sources"]] == [("fresh", 6), ("salty", 6)]


@pytest.mark.parametrize(("second", "met"), [((2, 3), "full"), ((2.01, 3), "partial")])
def test_two_inlets_that_are_not_mixed_cover_a_range_only_if_they_meet(second, met):
    found = verdict(
        consumer("T", 5, (1, 3), dilution=False), sources=[source("a", 9, (1, 2)), source("b", 9, second)]
    )
    assert (found["verdict"], found["exact"]) == (met, True)


def test_a_demand_between_the_steps_of_a_discrete_source_is_not_met():
    pump = {"id": "pump", "q_values": [0, 4, 8], "c_values": [1, 2]}
    assert "between the steps of pump" in verdict(consumer("T", 6, 1), sources=[pump])["obstacle"]
    assert verdict(consumer("T", 8, 2), sources=[pump])["verdict"] == "full"


def test_too_many_discrete_sources_are_refused_with_the_cap():
    pumps = [{"id": f"p{k}", "q_values": list(range(20)), "c_values": [k]} for k in range(3)]
    with pytest.raises(InputError, match=r"8,000 combinations.*at most 4,096"):
        verdict(consumer("T", 6, 1), sources=pumps)


def test_substances_that_each_pass_alone_can_fail_together():
    sources = [source("a", 10, {"cl": 1, "b": 9}), source("b", 10, {"cl": 9, "b": 1})]
    found = verdict(consumer("T", 5, (None, {"cl": 4, "b": 4})), sources=sources)
    assert found["verdict"] == "none"
    assert "no one blend meets them all" in found["obstacle"]
    assert verdict(consumer("T", 5, (None, {"cl": 5, "b": 5})), sources=sources)["verdict"] == "full"


def test_an_uncertain_source_counts_at_its_worst():
    sources, asking = [source("fresh", 4, 1), source("well", 10, (2, 4))], consumer("T", 10, (None, 2))
    assert verdict(asking, sources=sources)["verdict"] == "full"
    found = verdict(asking, sources=sources, source_ranges="uncertain")
    assert (found["verdict"], found["most_q"]) == ("none", 6)  # (4·1 + 2·4) / 6 = 2


def test_consumers_on_one_junction_share_its_blend():
    consumers = [consumer("A", 4, 1), consumer("B", 4, 3), consumer("C", 4, (2, 3))]
    pipes = [*TO_M, *(pipe("M", name) for name in "ABC")]
    no, yes = domains(sources=TWO, pipes=pipes, consumers=consumers, together=[["A", "B"], ["C"]]).together
    assert (no["answer"], yes["answer"]) == ("infeasible", "feasible")
    (both,) = domains(sources=TWO, pipes=[*pipes, pipe("fresh", "A")], consumers=consumers[:2]).together
    assert {row["node"]: row["c"]["C"] for row in both["recipe"]["drawn"]} == pytest.approx({"A": 1, "B": 3})


def test_a_flow_pattern_fixes_a_reversible_pipe():
    pipes = [pipe("fresh", "A"), pipe("salty", "B"), pipe("A", "B", 5, reversible=True)]
    assert area(domain_at(domains(sources=TWO, pipes=pipes), "A")["parts"][0]) == 10 * 5 * 2
    assert domain_at(domains(sources=TWO, pipes=pipes, pattern=[["A", "B"]]), "A")["parts"] == [
        [(0, 0), (10, 10)]
    ]


def test_the_minimum_added_capacity_serves_every_corner_of_the_demand():
    """At Q = 8, C = 1.5 takes 6 of fresh, and C = 2 takes 4 of salty."""
    pipes = [pipe("fresh", "M", 5), pipe("salty", "M", 2), pipe("M", "T", 20)]
    result = domains(sources=TWO, pipes=pipes, consumers=[consumer("T", (4, 8), (1.5, 2))])
    (wider,) = result.enlargements
    assert (wider["verdict"], wider["exact"], wider["added"]) == ("full", True, 3)
    assert [(row["added"], row["design_flow"]) for row in wider["pipes"]] == [(1, 6), (2, 4), (0, 8)]
    assert "pipe capacity falls short" in result.verdicts[0]["obstacle"]


def test_no_capacity_is_offered_where_the_sources_fall_short():
    pipes = [pipe("fresh", "T", 2), pipe("salty", "T", 2)]
    result = domains(sources=TWO, pipes=pipes, consumers=[consumer("T", 20, 2)])
    assert (result.verdicts[0]["verdict"], result.enlargements) == ("none", [])


def test_any_month_of_a_system_has_domains():
    wet, dry = (headworks.domains(seasonal(), month=month) for month in (None, "2027-02"))
    assert domain_at(dry, "town", "cl")["parts"] == [[(0, 0), (4, 800), (9, 3300), (5, 2500)]]
    assert [(r.verdicts[0]["verdict"], r.verdicts[0]["most_q"]) for r in (wet, dry)] == [
        ("full", 8),
        ("none", 6),
    ]
    with pytest.raises(InputError, match="not a month of the horizon"):
        headworks.domains(seasonal(), month="2028-01")


def test_past_a_loss_a_systems_domain_is_only_a_bound():
    result = headworks.domains(seasonal(loss=0.1))
    assert not domain_at(result, "town", "cl")["exact"]
    assert (result.verdicts[0]["exact"], result.status) == (False, "feasible")


def test_one_error_lists_everything_wrong():
    with pytest.raises(InputError) as error:
        problem(
            sources=[source("a", 5, (3, 1)), source("b", -1, 1), {"id": "c", "c_values": [1]}],
            pipes=[pipe("a", "T"), pipe("T", "b"), pipe("c", "T", qmax=3)],
            consumers=[consumer("T", 4, 1, type=2), consumer("TT", 4, crop="tomatoe")],
        )
    for said in (
        'sources "a", c_min: c_min (3) is above c_max (1)',
        'sources "b", q_max: this should be greater than or equal to 0',
        'sources "c": give either q_max',
        "pipes entry 2: a source takes no water",
        'Did you mean "q_max"?',
        "this demand is of type 1, not 2",
        'Did you mean "tomato"?',
        'consumers "TT": no pipe reaches it',
    ):
        assert said in str(error.value)


def test_a_misspelt_junction_does_not_go_unnoticed():
    with pytest.raises(InputError, match='"m", which is spelt almost like "M"'):
        problem(sources=TWO, pipes=[pipe("fresh", "M"), pipe("salty", "m"), pipe("M", "T")])
    pipes = [pipe("fresh", "mixer"), pipe("salty", "mixxer"), pipe("mixer", "T")]
    assert "pass through mixxer." in domains(sources=TWO, pipes=pipes, consumers=[{"id": "T"}]).warnings[0]


def month(links, upper=200, **more):
    sources = [{"id": "f", "max": upper, "quality": {"cl": 100}}]
    demands = [{"id": "a", "demand": 100, "quality_max": {"cl": 200}}]
    return headworks.domains(system(sources=sources, demands=demands, links=links, **more))


@pytest.mark.parametrize("upper", [200, None])
def test_a_narrow_link_is_not_blamed_on_its_source(upper):
    result = month([link("f", "a", max=60)], upper)
    (found,), (wider,) = result.verdicts, result.enlargements
    assert (found["screening"], found["most_q"], found["most_q_is"]) == ("full", 60, "exactly")
    assert domain_at(result, "f", "cl")["parts"] == [[(0, 0), (200, 20_000)]]
    assert (wider["added"], wider["added_is"]) == (40, "exactly")


@pytest.mark.parametrize(
    ("loss", "due"), [(0.4, (True, "at most", "at least")), (-1, (False, "about", "about"))]
)
def test_a_loss_makes_numbers_bounds_and_a_gain_proves_nothing(loss, due):
    """With the gain, 60 sent is 120 delivered, so the demand can in truth be met."""
    result = month([link("f", "a", max=60, loss=loss)])
    (found,), (wider,) = result.verdicts, result.enlargements
    assert (found["exact"], found["most_q_is"], wider["added_is"]) == due


@pytest.mark.parametrize(("upper", "pipes"), [(None, ""), (70, "pipe capacity falls short, f-m by 30; ")])
def test_a_tight_junction_is_named_with_what_it_lacks(upper, pipes):
    result = month([link("f", "m", id="f-m", max=upper), link("m", "a")], junctions=[{"id": "m", "max": 50}])
    assert result.verdicts[0]["obstacle"].endswith(f": {pipes}junction capacity falls short, m by 50.")


def test_no_water_at_all_meets_no_part_of_a_demand():
    consumers = [consumer(name, (0, 30), (None, 0.5)) for name in "ab"]
    result = domains(sources=[source("f", 100, 1)], pipes=[pipe("f", n) for n in "ab"], consumers=consumers)
    assert {(r["verdict"], r["screening"], r["exact"]) for r in result.verdicts} == {("none", "none", True)}
    assert result.together[0]["answer"] == "infeasible"
    assert verdict(consumer("T", (0, 30), (None, 1)))["verdict"] == "partial"


@pytest.mark.parametrize(
    ("upper", "trunk", "asked", "why"),
    [
        (100, 40, [(30,), (30,)], "Between them, pipe capacity falls short, f → m by 20."),
        (50, None, [(30,), (30,)], "They need 60 in all, and the sources that reach them give 50."),
        (50, None, [(30,), (60,)], "b cannot be served even with no other drawing."),
        (50, None, [(5, 1), ((0, 5), 3)], "no way of running it gives each its quality at once."),
    ],
)
def test_consumers_that_cannot_be_served_at_once_are_told_why(upper, trunk, asked, why):
    (found,) = domains(
        sources=[source("f", upper, (1, 3))],
        pipes=[pipe("f", "m", trunk), pipe("m", "a"), pipe("m", "b")],
        consumers=[consumer(name, *demand) for name, demand in zip("ab", asked, strict=True)],
    ).together
    assert found["answer"] == "infeasible"
    assert found["obstacle"].endswith(why)


def test_a_well_that_cannot_be_shut_points_to_the_consumer_that_takes_its_water():
    result = domains(
        sources=[source("f", 60, 1), source("w", 50, 4, q_min=20)],
        pipes=[pipe("f", "a"), pipe("w", "b")],
        consumers=[consumer("a", (10, 30)), consumer("b", (20, 30))],
    )
    assert "list a with b in `together`" in result.verdicts[0]["obstacle"]
    assert result.together[0]["answer"] == "feasible"


def test_a_bound_on_several_pipes_is_stated_for_their_sum():
    result = month([link("f", "m", max=70), link("m", "a", max=60, loss=0.4)], junctions=[{"id": "m"}])
    assert result.verdicts[0]["obstacle"].endswith("by 40 (at least 70 in all).")
