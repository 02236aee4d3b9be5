"""Losses and gains over a reservoir's surface."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from headworks.common.units import CUBIC_METRES
from headworks.planning.constraints.reservoirs import at_mean_storage, mean_storage
from headworks.planning.model.builder import Model
from headworks.planning.model.components import Component
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation
from headworks.solver.curves import Curve
from headworks.system.assets import Reservoir
from headworks.system.reservoir_curves import drying_volume, loss_curves


class Evaporation(ConstraintFamily):
    """evaporated = (evaporation + seepage − rainfall) · area(mean storage)."""

    components = Component("evaporated"), Component("straight_loss")

    def add_variables(self, model: Model) -> None:
        for reservoir in model.system.reservoirs:
            curves = loss_curves(model.system, reservoir) if reservoir.curve else []
            lost = {}
            for t, curve in enumerate(curves):
                if curve:
                    # The first solve leaves the curve out, and must not find water without end here.
                    most = curve(2 * _highest(model, reservoir))[0]
                    bounds = (most, 0.0) if most < 0 else (0.0, math.inf)
                    lost[t] = model.variable("evaporated", (reservoir.id, t), *bounds)
            model.add_to_balance_in(reservoir.id, -1.0, lost)

    def build(self, model: Model) -> None:
        for reservoir in model.system.reservoirs:
            if reservoir.curve:
                _add_curves(model, reservoir)

    def violations(self, plan: PlanTables) -> Iterable[Violation]:
        return ()  # A curve holds only approximately: see `curve_errors`.

    def curve_errors(self, plan: PlanTables) -> Iterator[tuple[str, float]]:
        lost = plan.column(plan.result.storage, "reservoir", "loss")
        for reservoir in plan.system.reservoirs:
            lost_mm = plan.series(reservoir.evaporation) + plan.series(reservoir.seepage)
            metres = (lost_mm - plan.series(reservoir.rainfall)) / 1e3
            if metres.any() and (km2 := at_mean_storage(plan, reservoir, "area_km2")) is not None:
                opening, share = plan.opening[reservoir.id], plan.series(reservoir.loss)
                due = metres * np.maximum(km2, 0.0) * 1e6 / CUBIC_METRES[plan.system.volume_unit]
                due = np.minimum(due, (opening + plan.stored[reservoir.id]) * (1 - share))
                gap = np.abs(lost[reservoir.id] - share * opening - due)
                yield "loss_error", float(np.max(gap / np.maximum(np.abs(due), 200 * plan.tolerance)))


def _highest(model: Model, reservoir: Reservoir) -> float:
    span = reservoir.curve[-1].volume
    return max(span, reservoir.initial, *model.system.series(reservoir.max, 4 * span))


def _add_curves(model: Model, reservoir: Reservoir) -> None:
    system, span = model.system, reservoir.curve[-1].volume
    measured = [model.case.past.volumes[reservoir.id, t] for t in range(model.case.past.closed)]
    lowest = min(reservoir.initial, *measured, *system.series(reservoir.min))
    highest = _highest(model, reservoir)
    for t, loss in enumerate(loss_curves(system, reservoir)):
        if loss:
            # A pond that can dry up has a poor local optimum, in which nothing is worth storing. Beside a
            # main line the search past it is slow, so there it is made only for such a pond.
            dry = drying_volume(loss, system.series(reservoir.loss)[t], highest)
            volumes = {0.0, dry, highest, *(point.volume for point in reservoir.curve)}
            mean, lost = mean_storage(model, reservoir, t), model.variables("evaporated")[reservoir.id, t]
            value, slope = loss(highest)  # A curve that is straight wherever it is reached needs no search.
            reached = [lowest, *(volume for volume in volumes if volume > lowest)]
            if all(
                math.isclose(loss(v)[0], value + slope * (v - highest), abs_tol=1e-12 * span) for v in reached
            ):
                model.equate(
                    "straight_loss", (reservoir.id, t), [(1.0, lost), (-slope, mean)], value - slope * highest
                )
                continue
            model.curves.append(
                Curve(
                    mean,
                    lost,
                    loss,
                    span,
                    lambda volume: 1e-4 * abs(volume) + 1e-8 * span,
                    breakpoints=sorted(volumes) if dry > lowest or not system.sections else (),
                )
            )
