"""A lake, a plant and a city, under weather that can be worked by hand or by a separate SciPy model."""

import random

import numpy as np
from scipy.optimize import linprog

import headworks
from headworks.common import months
from testkit.systems import link, system


def lake_tables(*, cost=10, most=None, demand=10, shortage_cost=100, **lake):
    return {
        "sources": [{"id": "plant", "cost": cost, "max": most}],
        "reservoirs": [{"id": "lake", "max": 40, "initial": 10, "final_min": 0, "inflow": 5} | lake],
        "demands": [{"id": "city", "demand": demand, "shortage_cost": shortage_cost}],
        "links": [link("plant", "city"), link("lake", "city")],
    }


def lake(count, restrictions=(), **options):
    return system(count, **lake_tables(**options), restrictions=list(restrictions))


def series(name, values, start="2027-01"):
    return [headworks.Record(month=months.shift(start, t), id=name, volume=v) for t, v in enumerate(values)]


def scenarios(traces, name="lake", probabilities=None):
    return [
        headworks.Scenario(name=key, probability=p, records=series(name, trace))
        for (key, trace), p in zip(traces.items(), probabilities or [None] * len(traces), strict=True)
    ]


def wet_and_dry_years(years, seed=0, mean=8.0):
    chance, flows = random.Random(seed), []
    for _ in range(years):
        wetness = chance.lognormvariate(0, 0.5)
        flows += [
            round(mean * wetness * (1 + 0.8 * np.cos(t / 1.91)) * chance.uniform(0.8, 1.2), 2)
            for t in range(12)
        ]
    return flows


def hedged_by_scipy(
    traces, *, cost, most, demand, commit, initial=10, size=40, shortage_cost=100, caution=0.0
):
    """The least expected cost of `lake`, and the plant's first draw. The traces must differ from the start.

    A scenario's columns are, for each month: bought, released, short, spilled and stored.
    """
    count, length = np.shape(traces)
    width = 5 * length * count + 1 + count
    costs, bounds = np.zeros((count, width)), [(0, None)] * width
    rows, sides = [], []

    def at(k, t, what):
        return 5 * (length * k + t) + what

    def equate(terms, value):
        rows.append(np.zeros(width))
        for column, factor in terms:
            rows[-1][column] += factor
        sides.append(value)

    for k, t in np.ndindex(count, length):
        costs[k, at(k, t, 0)], costs[k, at(k, t, 2)] = cost[t], shortage_cost
        bounds[at(k, t, 0)], bounds[at(k, t, 4)] = (0, most), (0, size)
        equate([(at(k, t, what), 1) for what in (0, 1, 2)], demand[t])
        before = [(at(k, t - 1, 4), -1)] if t else []
        equate([*((at(k, t, what), 1) for what in (1, 3, 4)), *before], traces[k][t] + initial * (t == 0))
        if k and t < commit:
            equate([(at(k, t, 0), 1), (at(0, t, 0), -1)], 0)
    tail = np.hstack([np.zeros((count, width - count - 1)), np.ones((count, 1)), np.eye(count)])
    objective = (1 - caution) * costs.mean(axis=0)
    objective[-count - 1], objective[-count:] = caution, caution / (0.2 * count)
    found = linprog(objective, costs - tail, np.zeros(count), rows, sides, bounds)
    assert found.success
    return found.fun, found.x[0]


def sequent_peak_yield(flows, size):
    """The largest steady draft for which the deepest run of deficits fits in the reservoir."""
    low, high = 0.0, max(flows) + size
    for _ in range(60):
        draft, deficit, deepest = (low + high) / 2, 0.0, 0.0
        for flow in flows:
            deficit = max(0.0, deficit + draft - flow)
            deepest = max(deepest, deficit)
        low, high = (draft, high) if deepest <= size else (low, draft)
    return 12 * low
