"""Plant that is either off or on."""

import math
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

import numpy as np

from headworks.planning import results
from headworks.planning.model.builder import Model
from headworks.planning.model.case import ROUNDING, Case
from headworks.planning.model.components import Component, Limit
from headworks.planning.model.family import Change, ConstraintFamily
from headworks.planning.model.plan_tables import Charge, PlanTables, Series, Violation
from headworks.planning.model.solution import Solution
from headworks.system.assets import Link, Plant, Source
from headworks.system.schema import System


class OnOff(ConstraintFamily):
    """min_running · running ≤ volume, which is 0 unless running.

    started ≥ running[t] − running[t−1], and running ≥ Σ started over the last `min_run_months`. A run may be
    cut short by the horizon's end.
    """

    components = (
        Component("running", unit=""),
        Component("started", unit=""),
        Component("start", unit=""),
        Component("off"),
        Limit("min_running", "min_running", None, signed=True),
        Limit(
            "min_run",
            "min_run_months",
            None,
            unit="months",
            signed=True,
            stated=False,
            carried=True,
            penalty=0.1,
        ),
    )

    def build(self, model: Model) -> None:
        for plant in _switched(model.system):
            running = _add_states(model, plant)
            if plant.start_cost or plant.min_run_months:
                _add_starts(model, plant, running)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        for plant, running, started in _states(plan):
            volumes = plan.volumes(plant)
            yield from plan.at_most(plant.id, "its stop", np.where(running, 0.0, volumes))
            short = np.where(running, plan.series(plant.min_running) - volumes, 0.0)
            yield from plan.at_most(plant.id, "min_running", short)
            least, due = plant.min_run_months or 0, plan.zeros()
            due[: max(0, least - (plant.previous_run_months or least))] = 1
            for t in np.flatnonzero(started):
                due[t : t + least] = 1
            yield from plan.at_most(plant.id, "min_run_months", due - running, 1e-6)

    def charges(self, plan: PlanTables) -> Iterator[Charge]:
        for plant, running, started in _states(plan):
            cost = running * plan.series(plant.running_cost) + started * plant.start_cost
            yield Charge([plant], cost, lump_sum=plan.series(plant.running_cost) + plant.start_cost)

    def carry_over(self, case: Case, dropped: int) -> Iterator[Change]:
        for plant in _switched(case.system):
            run = len(list(takewhile(bool, (_ran(case, plant, t) for t in reversed(range(dropped))))))
            if run == dropped and plant.previous_volume:
                run += plant.previous_run_months or plant.min_run_months or 0
            volume = case.past.volumes[plant.id, dropped - 1] if run else 0.0
            yield plant.id, {"previous_volume": volume, "previous_run_months": run or None}

    def tables(self, solution: Solution) -> dict[str, Any]:
        running, rows = solution.values("running"), []
        for plant in _switched(solution.system):
            before, costs = bool(plant.previous_volume), solution.system.series(plant.running_cost)
            for t, volume in enumerate(
                solution.volumes([plant], "flow" if isinstance(plant, Link) else "draw")
            ):
                on = running[plant.id, t] > 0.5
                rows.append(
                    results.PlantMonth(
                        id=plant.id,
                        month=solution.horizon[t],
                        running=on,
                        started=on and not before,
                        volume=volume,
                        cost=on * (costs[t] + plant.start_cost * (not before)),
                    )
                )
                before = on
        return {"plant": rows}


def _switched(system: System) -> list[Source | Link]:
    return [row for row in system.plant if row.min_running or row.running_cost or row.start_cost]


def _ran(case: Case, plant: Plant, t: int) -> bool:
    return case.past.volumes[plant.id, t] > ROUNDING * case.typical


def _add_states(model: Model, plant: Plant) -> list[int]:
    case, series, states = model.case, model.system.series, []
    by_month = zip(model.volumes(plant), series(plant.min_running), series(plant.running_cost), strict=True)
    for t, (volume, least, cost) in enumerate(by_month):
        key, trickle = (plant.id, t), 0.0
        states.append(running := model.binary("running", key))
        model.objectives["cost"].append((cost, running))
        if t < case.past.closed:
            model.as_ran[running] = float(_ran(case, plant, t))
            trickle = 0.0 if _ran(case, plant, t) else case.past.volumes[key]
        top = case.big_m(model.bounds(volume)[1], t)
        model.require("off", key, -math.inf, [(1.0, volume), (-top, running)], trickle)
        if least:
            model.require("min_running", key, least, [(1.0, volume), (-least, running)], math.inf, used=least)
    return states


def _add_starts(model: Model, plant: Plant, running: list[int]) -> None:
    least, was_on = plant.min_run_months or 1, float(bool(plant.previous_volume))
    owed = least - (plant.previous_run_months or least)
    starts = [model.variable("started", (plant.id, t), 0.0, 1.0) for t in range(len(running))]
    for t, (on, started) in enumerate(zip(running, starts, strict=True)):
        key, before = (plant.id, t), [(1.0, running[t - 1])] if t else []
        model.objectives["cost"].append((plant.start_cost, started))
        model.require("start", key, 0.0 if t else -was_on, [(1.0, started), (-1.0, on), *before], math.inf)
        if least > 1:
            recent = [(-1.0, start) for start in starts[max(0, t - least + 1) : t + 1]]
            model.require("min_run", key, float(t < owed), [(1.0, on), *recent], math.inf)


def _states(plan: PlanTables) -> Iterator[tuple[Plant, Series, Series]]:
    """For the audit: when each plant runs, and starts. One with no rows runs where it has volume."""
    stated = plan.column(plan.result.plant, "id", "running")
    for plant in _switched(plan.system):
        running = stated[plant.id] if plant.id in stated else 1.0 * (plan.volumes(plant) > plan.tolerance)
        yield plant, running, 1.0 * (np.diff(running, prepend=bool(plant.previous_volume)) > 0)
