"""The rows for hedged plans and replays."""

import random
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import headworks
from benchmarks.speed.meters import apart, medians, seconds
from benchmarks.speed.ratios import Ratio
from headworks import Record, Scenario, System
from testkit.carrier import carrier

REGIONS, SCENARIOS = 40, 40


def weather(system: System, count: int) -> list[Scenario]:
    """Lakes and demands drift apart from the first month on: a dry spell brings more demand."""
    chance, scenarios = random.Random(0), []
    usual = {row.id: (system.series(row.max), 1.0) for row in system.sources if row.annual_max}
    usual |= {row.id: (system.series(row.demand), -0.3) for row in system.demands}
    for k in range(count):
        wetness, records = 0.0, []
        for t, month in enumerate(system.horizon):
            wetness = 0.8 * wetness + chance.gauss(0, 0.12)
            records += [
                Record(month=month, id=name, volume=series[t] * max(0.1, 1 + effect * wetness))
                for name, (series, effect) in usual.items()
            ]
        scenarios.append(Scenario(name=str(k), records=records))
    return scenarios


def hedged() -> Iterator[Ratio]:
    system = carrier(REGIONS, 12)
    scenarios = weather(system, SCENARIOS)
    assert headworks.plan(system, scenarios=scenarios).status == "optimal"
    together, each = medians(
        partial(seconds, lambda: headworks.plan(system, scenarios=scenarios)),
        partial(seconds, lambda: [headworks.plan(system, forecast=s.records) for s in scenarios]),
        times=3,
    )
    yield Ratio(f"A hedged plan of {SCENARIOS} scenarios, against {SCENARIOS} plain plans", together, each)
    (_, idle), (brief, few), (long, many) = (apart(_hedge, count) for count in (0, 10, 100))
    yield Ratio("Ten times the scenarios: time", long, brief)
    yield Ratio("the same: peak memory above an idle process", many - idle, few - idle, unit="MB")


def _hedge(count: int) -> float:
    system, plan = carrier(REGIONS, 12), headworks.plan
    scenarios = weather(system, count)
    return seconds(lambda: count and plan(system, scenarios=scenarios))


def sierra(data: Path) -> Iterator[Ratio]:
    system = headworks.load(data / "inflows/sierra.yaml")
    record = headworks.load_record(data / "inflows/sierra-record.csv", system)
    started = time.process_time()
    replay = headworks.replay(system, record=record)
    spent = time.process_time() - started
    assert (replay.mean_annual_cost or 0) <= 45e6, "Planning on the mean with a hard end costs 68 million."
    plans = seconds(lambda: [headworks.plan(system) for _ in range(82)]) * 12
    yield Ratio("The Sierra record replayed, against a plain plan for each of its months", spent, plans)
    others = headworks.replay(system, record=record, policies=["mean", "dry"]).policies[:2]
    for row in (replay.policies[0], *others):
        cost, best = row["mean_annual_cost"] / 1e6, (replay.perfect_foresight_cost or 0) / 1e6
        yield Ratio(
            f"its cost a year, `{row['policy']}`, against perfect foresight", cost, best, unit="M USD"
        )
