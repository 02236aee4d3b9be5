"""Volumes that no meter gave, from the balances of the closed months."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from headworks.common.control import Control
from headworks.planning.model.builder import Model
from headworks.planning.model.case import Case, Key
from headworks.planning.solve.formulation import typical_volume
from headworks.solver.lexicographic import LexicographicOrder, optimise
from headworks.system.reservoir_curves import loss_curves
from headworks.system.schema import System
from headworks.system.timeseries import is_reversible

Volumes = dict[Key, float]


@dataclass(frozen=True)
class Completed:
    volumes: Volumes
    undetermined: set[Key]
    """Those that the balances leave open, which are estimates."""
    unaccounted: Volumes


def complete(
    system: System, closed: int, metered: Volumes, expected: Callable[[], Volumes], control: Control
) -> Completed:
    """`expected` gives the planned volumes, which settle what the balances do not. It may take a solve."""
    balances = _balances(system, closed)
    slots = [
        (asset.id, t)
        for table in (system.links, system.sources, system.demands, system.reservoirs)
        for asset in table
        for t in range(closed)
    ]
    unknown = [slot for slot in slots if slot not in metered]
    volumes = dict.fromkeys(unknown, 0.0) | metered
    undetermined = _undetermined(balances, unknown)
    # A source with no meter of its own gives what its links take, and there is nothing to solve for.
    sources = {source.id for source in system.sources}
    if any(name not in sources for name, _ in unknown):
        aims = expected()
        volumes |= {slot: aims.get(slot, 0.0) for slot in unknown}
        for _ in range(8):  # Evaporation depends on storage, which may be among the unknowns.
            constants = _constants(system, closed, volumes)
            volumes |= _closest(system, balances, constants, metered, unknown, aims, control)
            if constants == _constants(system, closed, volumes):
                break
    else:
        for slot in unknown:
            volumes[slot] = -sum(weight * volumes[part] for part, weight in balances[slot] if part != slot)
    constants, dust = _constants(system, closed, volumes), 1e-12 * typical_volume(system)
    left = {
        node: constants.get(node, 0.0) + math.fsum(weight * volumes[slot] for slot, weight in terms)
        for node, terms in balances.items()
    }
    return Completed(
        volumes, undetermined, {node: volume for node, volume in left.items() if abs(volume) > dust}
    )


def _balances(system: System, closed: int) -> dict[Key, list[tuple[Key, float]]]:
    """What each node gained, term by term. Aquifers and outlets take whatever comes, so they have none."""
    terms: dict[Key, list[tuple[Key, float]]] = defaultdict(list)
    free = {node.id for node in [*system.aquifers, *system.outlets]}
    for link in system.links:
        for t, loss in enumerate(system.series(link.loss)[:closed]):
            for node, weight in ((link.from_, -1.0), (link.to, 1.0 - loss)):
                if node not in free:
                    terms[node, t].append(((link.id, t), weight))
    for nodes, weight in ((system.sources, 1.0), (system.demands, -1.0), (system.reservoirs, -1.0)):
        for own in nodes:
            for t in range(closed):
                terms[own.id, t].append(((own.id, t), weight))
    for reservoir in system.reservoirs:
        for t, loss in list(enumerate(system.series(reservoir.loss)))[1:closed]:
            terms[reservoir.id, t].append(((reservoir.id, t - 1), 1.0 - loss))
    return terms


def _constants(system: System, closed: int, volumes: Volumes) -> Volumes:
    """The rest of each reservoir's balance: its first opening storage, and what evaporates."""
    constants: Volumes = defaultdict(float)
    for reservoir in system.reservoirs:
        opening = reservoir.initial
        constants[reservoir.id, 0] += opening * (1 - system.series(reservoir.loss)[0])
        for t, curve in enumerate(loss_curves(system, reservoir)[:closed]):
            if curve:
                constants[reservoir.id, t] -= curve((opening + volumes[reservoir.id, t]) / 2)[0]
            opening = volumes[reservoir.id, t]
    return constants


def _undetermined(balances: dict[Key, list[tuple[Key, float]]], unknown: list[Key]) -> set[Key]:
    """The unknowns that can change with no balance noticing."""
    open_ = set(unknown)
    rows = [
        {slot: weight for slot, weight in terms if slot in open_ and weight} for terms in balances.values()
    ]
    while settled := {next(iter(row)) for row in rows if len(row) == 1}:
        open_ -= settled
        rows = [kept for row in rows if (kept := {slot: w for slot, w in row.items() if slot in open_})]
    if not open_:
        return open_
    slots = sorted(open_)
    column = {slot: position for position, slot in enumerate(slots)}
    matrix = sparse.lil_array((len(rows), len(slots)))
    for position, row in enumerate(rows):
        for slot, weight in row.items():
            matrix[position, column[slot]] = weight
    matrix = matrix.tocsc()
    _, labels = connected_components(abs(matrix.T) @ abs(matrix), directed=False)
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        block = matrix[:, members]
        block = block.tocsr()[np.unique(block.indices)]
        # Past this size the dense test is slow, and calling them all estimates errs on the safe side.
        if block.shape[0] and len(members) <= 1500:
            free = linalg.null_space(block.toarray(), rcond=1e-10)
            open_ -= {slots[member] for member in members[np.linalg.norm(free, axis=1) < 1e-8]}
    return open_


def _closest(
    system: System,
    balances: dict[Key, list[tuple[Key, float]]],
    constants: Volumes,
    metered: Volumes,
    unknown: list[Key],
    aims: Volumes,
    control: Control,
) -> Volumes:
    """The unknowns that leave least water unaccounted for, keep to limits, and lie nearest the plan."""
    model = Model(Case(system))
    signed = {link.id for link in system.links if is_reversible(system, link)}
    demands = {demand.id for demand in system.demands}
    volume = {
        slot: model.variable("volume", slot, -math.inf if slot[0] in signed else 0.0) for slot in unknown
    }
    for node, terms in balances.items():
        if sought := [(weight, volume[slot]) for slot, weight in terms if slot in volume]:
            known = constants.get(node, 0.0) + sum(
                weight * metered[slot] for slot, weight in terms if slot in metered
            )
            model.count_distance("imbalance", node, sought, -known)
    for slot in unknown:
        # A demand's forecast is better evidence than a plan's choice of route.
        model.count_distance(
            "surprise", slot, [(1.0, volume[slot])], aims.get(slot, 0.0), 100 if slot[0] in demands else 1
        )
    _count_overruns(model, volume)
    size = typical_volume(system)
    program = model.compile(lambda _: size)
    goals = [goal for goal in ("imbalance", "overrun", "surprise") if goal in program.objectives]
    optimum = optimise(program, LexicographicOrder(goals), control)
    assert optimum is not None, "every row has a slack each way"
    found = np.maximum(optimum.values, program.lower)
    return {slot: float(found[entry]) + 0.0 for slot, entry in program.family("volume").items()}


def _count_overruns(model: Model, volume: dict[Key, Any]) -> None:
    """An estimate must not accuse operation of passing a limit where the readings allow otherwise."""
    system = model.system
    limits = {asset.id: model.case.bounds(asset) for asset in system.links}
    limits |= {asset.id: model.case.bounds(asset) for asset in system.sources}
    for row in system.reservoirs:
        limits[row.id] = list(zip(system.series(row.min), system.series(row.max, math.inf), strict=True))
    for (name, t), unknown in volume.items():
        if name in limits:
            over, under = (model.variable(side, (name, t)) for side in ("over", "under"))
            least, most = limits[name][t]
            model.require(
                "within", (name, t), min(least, most), [(1.0, unknown), (-1.0, over), (1.0, under)], most
            )
            model.objectives["overrun"] += [(1.0, over), (1.0, under)]
