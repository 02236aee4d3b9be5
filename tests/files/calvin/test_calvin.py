import gzip
import random

import pytest
from scipy.optimize import linprog

import headworks
from headworks.files.calvin import import_calvin
from headworks.system.size import LARGEST_MODEL, parts_of
from testkit.files.samples import refusal

HEADER = "i,j,k,cost,amplitude,lower_bound,upper_bound\n"
DATES = ["2001-08-31", "2001-09-30", "2001-10-31"]


def imported(rows):
    return import_calvin((HEADER + "".join(",".join(map(str, row)) + "\n" for row in rows)).encode(), "a.csv")


def random_links(chance):
    """Lossy storage, tiers in any order, negative inflows, fixed deliveries and a capped expensive source."""

    def tiers(start, end, amplitude):
        return [
            (
                start,
                end,
                k,
                chance.uniform(-9, 3),
                amplitude,
                chance.choice([0, 0, 0.5]),
                chance.uniform(1, 6),
            )
            for k in range(chance.randint(1, 3))
        ]

    rows = [
        ("SOURCE", "INITIAL", 0, 0, 1, 0, 1e9),
        ("FINAL", "SINK", 0, 0, 1, 0, 1e9),
        ("SOURCE", "DBUGSRC", 0, 0, 1, 0, 9),
        ("INITIAL", f"SR.{DATES[0]}", 0, 0, 1, 8, 8),
        *tiers(f"SR.{DATES[-1]}", "FINAL", chance.choice([1, 0.9])),
    ]
    for day, later in zip(DATES, [*DATES[1:], None], strict=True):
        inflow, leak = chance.uniform(8, 12), chance.uniform(-1, 1)
        rows += [
            ("SOURCE", f"INFLOW.{day}", 0, 0, 1, 0, 1e6),
            (f"INFLOW.{day}", f"SR.{day}", 0, 0, 1, inflow, inflow),
            (f"INFLOW.{day}", f"A.{day}", 0, 0, 1, leak, leak),
            ("DBUGSRC", f"A.{day}", 0, chance.uniform(0, 4), 1, 0, 1e6),
            *tiers(f"SR.{day}", f"A.{day}", chance.uniform(0.7, 1.2)),
            *tiers(f"A.{day}", f"B.{day}", chance.uniform(0.7, 1.2)),
            (f"SR.{day}", f"B.{day}", 0, 1, 0.95, 0, 1e6),
            (f"A.{day}", f"SINK.{day}", 0, 0, 0.8, 1, 1),
            (f"B.{day}", f"SINK.{day}", 0, 0, 1, 0, 1e6),
            (f"SR.{day}", f"SINK.{day}", 0, 0, 1, 0.5, 0.5),
            (f"SINK.{day}", "SINK", 0, 0, 1, 0, 1e6),
            *(tiers(f"SR.{day}", f"SR.{later}", chance.uniform(0.8, 1)) if later else []),
        ]
    return rows


def calvin_objective(rows):
    """CALVIN's own formulation, as its paper states it."""
    nodes = sorted({node for row in rows for node in row[:2]} - {"SOURCE", "SINK"})
    balances = [
        [(j == node) - (i == node) / amplitude for i, j, _, _, amplitude, _, _ in rows] for node in nodes
    ]
    costs, bounds = [row[3] for row in rows], [row[5:] for row in rows]
    return linprog(costs, A_eq=balances, b_eq=[0] * len(nodes), bounds=bounds).fun


@pytest.mark.parametrize("seed", range(25))
def test_an_imported_network_costs_what_calvins_own_formulation_does(seed):
    rows = random_links(random.Random(seed))
    assert headworks.plan(imported(rows)).total_cost == pytest.approx(1000 * calvin_objective(rows), rel=1e-7)


def test_storage_becomes_a_reservoir_and_a_fixed_delivery_a_demand():
    august, september, _ = DATES
    system = imported(
        [
            ("INITIAL", f"SR.{august}", 0, 0, 1, 50, 50),
            (f"SR.{august}", f"SR.{september}", 0, 0, 0.8, 8, 80),
            (f"SR.{september}", "FINAL", 0, 0, 1, 0, 70),
            *((f"SR.{day}", f"CITY.{day}", 0, 10, 0.5, 0, 6) for day in (august, september)),
            *((f"CITY.{day}", "SINK", 0, 0, 1, 3, 3) for day in (august, september)),
        ]
    )
    (store,), (city,), (link,) = system.reservoirs, system.demands, system.links
    assert (store.initial, store.loss, store.min, store.max) == (50, [0, 0.2], [10, 0], [100, None])
    assert (store.final_min, store.final_max) == (0, 70)
    assert (city.id, city.demand) == ("CITY", 3)
    assert (link.max, link.cost, link.loss, link.tiers) == (12, 5, 0.5, [])


def test_gzip_is_unpacked():
    text = HEADER + f"SOURCE,A.{DATES[0]},0,2,1,0,5\n"
    system = import_calvin(gzip.compress(text.encode()), "folder/links.csv.gz")
    assert (system.name, system.links[0].cost) == ("links", 2)
    assert "cut short" in refusal(import_calvin, gzip.compress(text.encode())[:-12], "links.csv.gz")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ((f"A.{DATES[0]}", "SINK", 0, "x", 1, 0, 1), 'row 3: cost is "x"'),
        ((f"A.{DATES[0]}", "SINK", 0, 0, 0, 0, 1), "amplitude must be above 0"),
        ((f"A.{DATES[0]}", "SINK", 0, 0, 1, 2, 1), "lower_bound (2) is above upper_bound (1)"),
        (("SOURCE", f"A.{DATES[0]}", 0, 0, 1, 0, 1), "already on row 2"),
        (("SOURCE", f"A.{DATES[0]}", 1, 0, 0.9, 0, 1), "share one amplitude"),
        ((f"A.{DATES[0]}", f"B.{DATES[1]}", 0, 0, 1, 0, 1), "only storage may cross months"),
        (("INITIAL", f"A.{DATES[0]}", 0, 0, 1, 0, 1), "must be fixed"),
        ((f"A.{DATES[2]}", "SINK", 0, 0, 1, 0, 1), "2001-09 has no node"),
    ],
)
def test_what_a_system_cannot_say_is_refused(row, cause):
    assert cause in refusal(imported, [("SOURCE", f"A.{DATES[0]}", 0, 0, 1, 0, 5), row])


@pytest.mark.parametrize(
    ("file", "objective"),
    [
        ("clair-engle.csv", -332.788866),
        ("whiskeytown.csv", -15_918.480192),
        ("california-1922.csv", -497_903_378.23),
        ("california-1922-penalised.csv", -359_907_794.38),
        ("california-1922-1926-penalised.csv.gz", -2_347_234_724.53),
    ],
)
def test_published_networks_give_their_objectives(reference_data, file, objective):
    system = import_calvin((reference_data / "calvin" / file).read_bytes(), file)
    assert parts_of(system.to_document()) * system.months < LARGEST_MODEL * 5 / 82
    result = headworks.plan(system)
    assert result.status == "optimal"
    assert result.total_cost == pytest.approx(1000 * objective, rel=2e-9)
