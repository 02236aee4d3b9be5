"""A direction of change in the plan, in the user's terms."""

from collections import defaultdict
from typing import Any

import numpy as np

from headworks.common.formatting import format_list
from headworks.planning.solve.formulation import Formulation
from headworks.planning.studies.results import Step
from headworks.solver.program import Vector
from headworks.system.agreements import Contract
from headworks.system.assets import Demand, Link, PumpStation, Reservoir, Source

_KINDS: dict[type, Any] = {
    Link: "link",
    Source: "source",
    Reservoir: "storage",
    Demand: "shortage",
    PumpStation: "pump station",
    Contract: "contract",
}
_VOLUMES = ("flow", "draw", "storage", "shortage", "restricted", "contracted")


def steps(formulation: Formulation, direction: Vector) -> list[Step]:
    """What moves for a unit along `direction`, most expensive first. Prices add up to the marginal cost."""
    system, program = formulation.case.system, formulation.program
    costs, assets = program.objectives[formulation.order.objectives[-1]], formulation.case.assets
    totals: dict[tuple[str, Any, int], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for entry in np.flatnonzero(direction[: program.columns]).tolist():
        name, index = program.keys.get(entry, ("", ()))
        if len(index) > 1 and (kind := _KINDS.get(type(assets.get(index[0])))):
            total = totals[index[0], kind, index[1]]
            total[0] += float(direction[entry]) * (name in _VOLUMES)
            total[1] += float(costs[entry] * direction[entry]) / system.price_units
    found = [
        Step(
            id=name,
            kind=kind,
            month=system.horizon[t],
            change=None if kind == "pump station" else change,
            price=price,
        )
        for (name, kind, t), (change, price) in totals.items()
        if abs(change) > 1e-7 or abs(price) > 1e-10
    ]
    return sorted(found, key=lambda step: (-abs(step["price"]), -abs(step["change"] or 0.0)))


def name_supply(formulation: Formulation, found: list[Step], month: str) -> str:
    """A sentence on where the water comes from: in the month itself, and net over the others."""
    system = formulation.case.system
    cells = {cell.id for cell in system.aquifers}
    wells = {link.id for link in system.links if link.from_ in cells}
    now: dict[str, float] = defaultdict(float)
    otherwise: dict[str, float] = defaultdict(float)
    for step in found:
        if step["kind"] in ("source", "shortage") or step["id"] in wells:
            name = "a cut at " * (step["kind"] == "shortage") + step["id"]
            (now if step["month"] == month else otherwise)[name] += step["change"] or 0.0

    def largest(amounts: dict[str, float]) -> str:
        return format_list(
            sorted((name for name in amounts if amounts[name] > 0.02), key=lambda n: -amounts[n]), most=4
        )

    first, later = largest(now), largest(otherwise)
    if first and later:
        return f"The water comes from {first}, made up by {later} in other months."
    if first or later:
        return f"The water comes from {first or later}{' in other months' * (not first)}."
    return "Other uses give up the water."
