"""Seasonal storage at a demand: its supply is set free of its consumption, month by month."""

from dataclasses import replace

from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.common.formatting import format_number
from headworks.planning.model.case import Case
from headworks.planning.solve.solving import solve_case
from headworks.planning.studies.base import Base, known, part_year_warnings
from headworks.planning.studies.requests import StorageRequest
from headworks.planning.studies.results import Schedule, SeasonalStorage, SizeSaving
from headworks.planning.studies.sweep import Sweep


def seasonal_storage(case: Case, request: StorageRequest, control: Control) -> SeasonalStorage:
    """`case` has no closed month."""
    system, name = case.system, request.demand
    known(name, "demand", system.demands)
    if request.annual_cost is not None and system.objective != "cost":
        raise InputError.at("", "annual_cost", "a cost cannot be set against a saving in kWh. Plan for cost.")
    base = Base.of(case, control)
    result = SeasonalStorage(demand=name, **base.heading())
    if base.optimum is None:
        return result
    result.warnings += part_year_warnings(case) if request.annual_cost is not None else []
    trial = solve_case(replace(case, storage_at=name), control).formulation
    size = trial.program.family("trial_size")[name,]
    sweep = Sweep(
        trial.with_program(trial.program.with_bounds([(size, 0.0, 0.0)])), [(size, 0.0, 1.0)], control, None
    )
    none = sweep.solve(0.0)
    # It can never be of use to hold more than the demand consumes in all, so that stands for no limit.
    free = sweep.solve(sum(system.series(system.by_id()[name].demand)))
    if none is None or free is None:
        result.status, result.summary = "not_found", "No plan with storage was found that fits the curves."
        return result
    program, values = trial.program, free.optimum.values
    held = [max(0.0, float(values[program.family("trial_storage")[name, t]])) for t in range(system.months)]
    for t, stored in enumerate(held):
        used = float(values[program.family("supplied")[name, t]])
        supply = round(used + stored - held[t - 1], 12) + 0.0
        result.schedule.append(
            Schedule(month=system.horizon[t], consumption=used, supply=supply, storage=stored)
        )
    needed = max(held, default=0.0)
    result.storage_needed, result.saving = needed, none.value - free.value

    rate = (
        None if request.annual_cost is None else request.annual_cost * system.price_units * system.months / 12
    )
    full = sweep.solve(needed) or free
    for point in sweep.breakpoints(none, full, lambda done: control.report(0.3 + 0.7 * done, "Trying sizes")):
        saving, cost = none.value - point.value, None if rate is None else rate * point.at
        result.sizes.append(
            SizeSaving(
                size=point.at, saving=saving, cost=cost, net_saving=None if cost is None else saving - cost
            )
        )
    result.summary = (
        f"{format_number(needed, 4)} {system.volume_unit} of storage at {name} would save "
        f"{format_number(result.saving, 4)} {result.saving_unit}."
        if needed
        else f"Storage at {name} would save nothing."
    )
    if rate is not None:
        best = max(result.sizes, key=lambda row: row["net_saving"] or 0.0)
        result.storage_cost, result.best_size, result.best_net_saving = (
            rate * needed,
            best["size"],
            best["net_saving"],
        )
        result.summary += (
            f" After its cost the best size is {format_number(best['size'], 4)}, "
            f"which saves {format_number(best['net_saving'] or 0, 4)}."
            if best["size"]
            else " No size repays its cost."
        )
    return result
