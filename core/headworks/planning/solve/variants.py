"""One formulation with each scenario's numbers in its bounds, which is far quicker than building many."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from headworks.planning.model.case import Case
from headworks.planning.solve.formulation import Formulation, formulate, order_of
from headworks.planning.solve.tie_breaking import with_tie_breakers
from headworks.solver.program import Program, Vector
from headworks.solver.stochastic import Variants
from headworks.system.ensemble import written_in
from headworks.system.forecasts import forecast_field, stated_values
from headworks.system.schema import ENERGY_PRICE, System

_FEW = 4
_CAPPED = ("draw", "flow", "throughput", "storage")


def formulations(case: Case, ids: Sequence[str], values: Vector) -> Iterator[Formulation]:
    """Each scenario's own, exactly. `values` are by scenario, id and open month."""
    closed = case.past.closed

    def given(own: Vector) -> Case:
        return replace(case, system=written_in(case.system, ids, own, closed), tight=True)

    if len(values) > _FEW and not case.extra_constraints and np.isfinite(values).all():
        upper = envelope(case.system, ids, values)
        other = values.min(axis=0) + values.max(axis=0) - upper
        stated, probe = (formulate(given(own), direct=True) for own in (upper, other))
        # Where the numbers reach further than `variants_of` knows, as into a big-M, this shows it.
        if (
            not stated.blending
            and not stated.curves
            and _same(variants_of(stated, ids, other[None], closed).of(stated.program, 0), probe.program)
        ):
            variants = variants_of(stated, ids, values, closed)
            for k, changed in enumerate(map(given, values)):
                program, ties = with_tie_breakers(changed, variants.of(stated.program, k))
                yield replace(
                    stated,
                    case=changed,
                    program=program,
                    order=order_of(changed.system, list(program.objectives), ties),
                )
            return
    yield from (formulate(given(own), direct=True) for own in values)


def _same(one: Program, other: Program) -> bool:
    if one.matrix.shape != other.matrix.shape or (one.matrix != other.matrix).nnz:
        return False
    pairs = (
        (one.lower, other.lower),
        (one.upper, other.upper),
        (one.objectives["cost"], other.objectives["cost"]),
    )
    return all(np.allclose(a, b, rtol=1e-12, atol=1e-12) for a, b in pairs)


def envelope(system: System, ids: Sequence[str], values: Vector) -> Vector:
    """The lowest inflows and the highest of the rest, whose model has all that any scenario needs."""
    fed = {row.id for row in system.reservoirs if row.inflow is not None}
    is_inflow = np.array([name in fed for name in ids], dtype=bool)[:, None]
    return np.asarray(np.where(is_inflow, values.min(axis=0), values.max(axis=0)))


def variants_of(stated: Formulation, ids: Sequence[str], values: Vector, first: int) -> Variants:
    """`values` are by scenario, id and month, from `first` to the horizon's end."""
    case, program, count = stated.case, stated.program, len(values)
    system, span = case.system, range(first, case.system.months)
    lower, upper, objectives = np.tile(program.lower, (count, 1)), np.tile(program.upper, (count, 1)), {}
    for name, given, own in zip(ids, values.transpose(1, 0, 2), stated_values(system, ids), strict=True):
        if name == ENERGY_PRICE:
            objectives["cost"] = _costs(stated, np.pad(given - own[first:], ((0, 0), (first, 0))))
            continue

        def entries(family: str, name: str = name) -> tuple[list[int], list[int]]:
            members = program.family(family)
            months = [t for t in span if (name, t) in members]
            return [members[name, t] for t in months], [t - first for t in months]

        asset = case.assets[name]
        match forecast_field(asset):
            case "inflow":
                rows, _ = entries("balance")
                lower[:, rows] = upper[:, rows] = lower[:, rows] - (given - own[first:])
                columns, months = entries("inflow_not_taken")
                upper[:, columns] = np.maximum(-given[:, months], 0.0)
            case "demand":
                (rows, _), (columns, _) = entries("demand"), entries("supplied")
                lower[:, rows] = upper[:, rows] = given
                lower[:, columns] = np.minimum(lower[:, columns], given)
            case "river_flow":
                hands_off, share = (
                    system.series(value)[first:] for value in (asset.hands_off, asset.take_share)
                )
                upper[:, entries("river_take")[0]] = np.maximum(given - hands_off, 0.0) * share
            case _:
                for capped, months in map(entries, _CAPPED):
                    left = np.array([case.available(name, first + t) for t in months])
                    fixed = program.lower[capped] == program.upper[capped]
                    upper[:, capped] = np.where(left > 0, given[:, months], 0.0) * left
                    lower[:, capped] = np.where(
                        fixed, upper[:, capped], np.minimum(lower[:, capped], upper[:, capped])
                    )
    return Variants(lower, upper, objectives)


def _costs(stated: Formulation, rises: Vector) -> Vector:
    """`rises` are those of the energy price, by scenario and month."""
    system, program, index = stated.case.system, stated.program, stated.index
    apart = {row.id for row in system.plant if row.energy_price is not None}
    apart |= {station.id for station in system.pump_stations if station.link in apart}
    general = np.array([name[1] not in apart for name in index.names])[index.series[: program.columns]]
    energy = program.objectives["energy"] * general
    return np.asarray(program.objectives["cost"] + energy * rises[:, index.month[: program.columns]])
