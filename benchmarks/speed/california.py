"""The rows that use California's network."""

import math
import random
import tempfile
import time
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np

import headworks
from benchmarks.speed import highs_alone
from benchmarks.speed.meters import apart, highs_clock, medians, seconds
from benchmarks.speed.methods import compare_methods
from benchmarks.speed.ratios import Ratio
from headworks import Control, Record, System, examples
from headworks.files.calvin import import_calvin
from headworks.files.problems.systems import write_system
from headworks.solver.basis import Basis
from testkit.carrier import carrier

ONE_YEAR, FIVE_YEARS = "california-1922-penalised.csv", "california-1922-1926-penalised.csv.gz"


def one_year(folder: Path) -> Iterator[Ratio]:
    system = imported_system(folder / ONE_YEAR)
    _agree(headworks.plan(system).total_cost, highs_alone.solve(folder / ONE_YEAR, highs_alone.DEFAULT)[1])
    planned, *alone = medians(
        lambda: seconds(lambda: headworks.plan(system)),
        *(lambda way=way: highs_alone.solve(folder / ONE_YEAR, way)[0] for way in highs_alone.METHODS),
        times=7,
    )
    yield from _against_highs(
        "California, one year", planned, dict(zip(highs_alone.METHODS, alone, strict=True))
    )


def methods(folder: Path) -> Iterator[Ratio]:
    yield from compare_methods("California, one year", imported_system(folder / ONE_YEAR))
    yield from compare_methods("1,200 regions", carrier(1200, 12))
    yield from compare_methods("120 regions over ten years", carrier(120, 120))


def five_years(folder: Path) -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as temporary:
        saved = Path(temporary, "system.json")
        saved.write_bytes(write_system(imported_system(folder / FIVE_YEARS), saved.suffix))
        (planned, cost), peak = apart(_plan, saved)
    alone, peaks = {}, {}
    for way in highs_alone.METHODS:
        (alone[way], objective), peaks[way] = apart(highs_alone.solve, folder / FIVE_YEARS, way)
        _agree(cost, objective)
    yield from _against_highs("California, five years", planned, alone)
    yield Ratio("the same: peak memory, against default options", peak, peaks[highs_alone.DEFAULT], unit="MB")


def replan(folder: Path) -> Iterator[Ratio]:
    system, first = imported_system(folder / ONE_YEAR), Basis()
    headworks.plan(system, basis=first)
    stored = first.to_bytes()
    warm, cold = [], []
    for seed in range(5):
        forecast = _forecast(system, seed)
        (cost, *warm_seconds), (cold_cost, *cold_seconds) = (
            _replan(system, forecast, Basis.from_bytes(start)) for start in (stored, None)
        )
        assert math.isclose(cost, cold_cost, rel_tol=1e-9)
        warm.append(warm_seconds)
        cold.append(cold_seconds)
    solving, in_all = zip(np.median(warm, axis=0), np.median(cold, axis=0), strict=True)
    yield Ratio("Solver time of a replan, against a cold solve", *solving)
    yield Ratio("the same, with the solves for marginal costs in both", *in_all)


def reading(folder: Path) -> Iterator[Ratio]:
    system = imported_system(folder / ONE_YEAR)
    with tempfile.TemporaryDirectory() as temporary:
        files = [Path(temporary, f"system{suffix}") for suffix in (".yaml", ".json", ".xlsx")]
        for file in files:
            file.write_bytes(write_system(system, file.suffix))
        works = [
            partial(headworks.plan, system),
            *(partial(headworks.load, file) for file in files),
            partial(imported_system.__wrapped__, folder / ONE_YEAR),
        ]
        planned, *read, imported = medians(*(partial(seconds, work) for work in works), times=3)
    for file, spent in zip(files, read, strict=True):
        yield Ratio(f"Reading California as {file.suffix}, against planning it", spent, planned)
    yield Ratio("the same, importing the CALVIN file", imported, planned)


@cache
def imported_system(file: Path) -> System:
    return import_calvin(file.read_bytes(), file.name)


def _plan(file: Path) -> tuple[float, float | None]:
    headworks.plan(examples.load("two-towns"))  # Imports are not the plan's time.
    system = headworks.load(file)
    started = time.process_time()
    plan = headworks.plan(system)
    assert not plan.warnings, plan.warnings  # Marginal costs that ran out of time would flatter it.
    return time.process_time() - started, plan.total_cost


def _replan(system: System, forecast: list[Record], basis: Basis) -> tuple[float, float, float]:
    """The cost, and HiGHS's seconds until the marginal costs begin and in all."""
    steps: dict[str, float] = {}
    with highs_clock() as clock:
        control = Control(on_progress=lambda _, step: steps.setdefault(step, clock()))
        plan = headworks.plan(system, forecast=forecast, basis=basis, control=control)
    return plan.total_cost, steps["Working out marginal costs"], steps["Done"]


def _agree(usd: float | None, objective: float) -> None:
    assert usd and math.isclose(usd, 1000 * objective, rel_tol=2e-9), (usd, objective)


def _against_highs(work: str, planned: float, alone: dict[str, float]) -> Iterator[Ratio]:
    for way, spent in alone.items():
        against = (
            f"{work}, against HiGHS alone: {way}"
            if way == highs_alone.DEFAULT
            else f"the same, against {way}"
        )
        yield Ratio(against, planned, spent)


def _forecast(system: System, seed: int) -> list[Record]:
    """5% of the demand months, each changed by up to a fifth."""
    chance = random.Random(seed)
    wanted = [
        (demand.id, month, volume)
        for demand in system.demands
        for month, volume in zip(system.horizon, system.series(demand.demand), strict=True)
    ]
    changed = chance.sample([row for row in wanted if row[2]], math.ceil(0.05 * len(wanted)))
    return [
        Record(id=name, month=month, volume=volume * chance.uniform(0.8, 1.2))
        for name, month, volume in changed
    ]
