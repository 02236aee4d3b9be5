"""What a plan's result says about water quality."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from headworks.common import months
from headworks.common.formatting import format_list, format_number
from headworks.planning.blending.mixture import Mixture, mixture
from headworks.planning.blending.problem import QualityLimit, stated_limits
from headworks.planning.model.case import Case, Key
from headworks.planning.results import Breach, Concentration, Conflict, PlanResult, Relaxation
from headworks.system.schema import System
from headworks.system.water_quality import initial_quality, origins

_DRY = 1e-7  # of a typical volume
_NOTICEABLE = 1e-6  # of a limit
_METERED = 1e-3  # A closed month that is less past a limit is within the meters' rounding.


def add_quality(plan: PlanResult, case: Case, typical: float, relaxed: Collection[QualityLimit]) -> None:
    """Concentrations, and the limits that were broken or had to give."""
    system = case.system
    t_of = {month: t for t, month in enumerate(system.horizon)}

    def by_key(rows: Sequence[Any], key: str, field: str) -> dict[Key, float]:
        return {(row[key], t_of[row["month"]]): row[field] for row in rows}

    volumes = by_key(plan.flows, "link", "volume") | by_key(plan.deliveries, "demand", "supplied")
    volumes |= by_key(plan.storage, "reservoir", "volume")
    evaporated, inflow, spill = (
        by_key(plan.storage, "reservoir", field) for field in ("loss", "inflow", "spill")
    )
    for reservoir in system.reservoirs:
        for t, share in enumerate(system.series(reservoir.loss)):
            evaporated[reservoir.id, t] -= share * volumes.get((reservoir.id, t - 1), reservoir.initial)
    mixed = mixture(system, {"volume": volumes, "evaporated": evaporated, "inflow": inflow, "spill": spill})
    wet = np.flatnonzero(mixed.streams.arriving(mixed.volumes) > _DRY * typical).tolist()
    limits = stated_limits(system)
    plan.concentrations = list(_concentrations(system, mixed, wet, limits))
    plan.breaches += [
        _breach(case, limit, limits[limit], level)
        for limit, level in exceeded_limits(system, plan).items()
        if (abs(level - limits[limit]) > _METERED * level if limit.t < case.past.closed else limit in relaxed)
    ]
    plan.warnings += _assumptions(system)


def exceeded_limits(system: System, plan: PlanResult) -> dict[QualityLimit, float]:
    """The concentration wherever it is past a limit."""
    passed = {}
    for row in plan.concentrations:
        for side, bound in ((1, row["max"]), (-1, row["min"])):
            if bound is not None and side * (row["concentration"] - bound) > _NOTICEABLE * bound:
                t = months.between(system.start, row["month"])
                passed[QualityLimit(row["node"], t, row["substance"], side)] = row["concentration"]
    return passed


def _concentrations(
    system: System, mixed: Mixture, wet: list[int], limits: Mapping[QualityLimit, float]
) -> Iterator[Concentration]:
    streams, drawn = mixed.streams, {origin.id for origin in origins(system)}
    places = [
        (key, levels) for key, levels in zip(streams.origins, streams.levels, strict=True) if key[0] in drawn
    ]
    places += zip([streams.pools[p] for p in wet], mixed.concentrations()[wet], strict=True)
    for (node, t), levels in places:
        for name, level in zip(streams.substances, levels.tolist(), strict=True):
            if not math.isnan(level):
                yield Concentration(
                    node=node,
                    month=system.horizon[t],
                    substance=name,
                    concentration=float(f"{level:.11g}"),
                    min=limits.get(QualityLimit(node, t, name, -1)),
                    max=limits.get(QualityLimit(node, t, name, 1)),
                )


def _assumptions(system: System) -> Iterator[str]:
    for reservoir in system.reservoirs:
        levels = initial_quality(system, reservoir) if reservoir.initial else {}
        if taken := [
            f"{name} {format_number(c)}"
            for name, c in levels.items()
            if name not in reservoir.initial_quality
        ]:
            yield (
                f"{reservoir.id} is taken to start at {format_list(taken)}, the highest of the waters that "
                "can fill it. Give it an initial_quality."
            )


def _relaxation(system: System, limit: QualityLimit, bound: float, level: float) -> Relaxation:
    return Relaxation(
        id=limit.node,
        field=limit.field,
        months=[system.horizon[limit.t]],
        limit=bound,
        change=level - bound,
        unit=limit.substance,
    )


def _breach(case: Case, limit: QualityLimit, bound: float, level: float) -> Breach:
    named = f"the {limit.field} of {limit.node} for {limit.substance} ({format_number(bound)})"
    month = case.system.horizon[limit.t]
    if limit.t < case.past.closed:
        message = f"By the metered flows, operation went past {named} in {month}, at {format_number(level)}."
    else:
        message = (
            f"After the closed months, no plan was found that keeps {named} in {month}. "
            f"This one gives {format_number(level)}."
        )
    return Breach(**_relaxation(case.system, limit, bound, level), message=message)


def quality_conflicts(system: System, nearest: Mapping[QualityLimit, float], proved: bool) -> list[Conflict]:
    """One for each demand and substance. Together their relaxations allow a plan."""
    limits, groups = stated_limits(system), defaultdict(list)
    for limit in nearest:
        groups[limit.node, limit.substance, limit.field].append(limit)
    conflicts = []
    for (node, substance, field), group in groups.items():
        worst = max(group, key=lambda limit: abs(nearest[limit] - limits[limit]))
        when = [system.horizon[limit.t] for limit in group]
        message = (
            f"{'No plan meets' if proved else 'No plan was found that meets'} every quality limit. "
            f"The nearest found passes the {field} of {node} for {substance} in {months.describe(when)}: "
            f"at worst {format_number(nearest[worst])} against {format_number(limits[worst])}. To fix it, "
            f"{'raise' if worst.side > 0 else 'lower'} that limit, bring other water to {node}, "
            "or let it go short."
        )
        conflicts.append(
            Conflict(
                message=message,
                ids=[node],
                months=when,
                amount=abs(nearest[worst] - limits[worst]),
                unit=substance,
                relaxations=[_relaxation(system, limit, limits[limit], nearest[limit]) for limit in group],
            )
        )
    return conflicts
