"""Volumes that no meter gave, from the balances of the closed months."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from headworks.common.control import Control
from headworks.planning.model.builder import Model, deviation
from headworks.planning.model.case import Case, Key
from headworks.planning.model.components import Component
from headworks.solver.lexicographic import LexicographicOrder, optimise
from headworks.system.assets import Link, Source
from headworks.system.outages import monthly_limits
from headworks.system.reservoir_curves import loss_curves
from headworks.system.schema import System
from headworks.system.timeseries import is_reversible

Volumes = dict[Key, float]
_COMPONENTS = (
    *map(Component, ("volume", "over", "under", "within")),
    *deviation("imbalance"),
    *deviation("deviation"),
)


@dataclass(frozen=True)
class Completed:
    volumes: Volumes
    undetermined: set[Key]
    """Those that the balances leave open, which are estimates."""
    unaccounted: Volumes


def complete(
    system: System, closed: int, metered: Volumes, expected: Callable[[], Volumes], control: Control
) -> Completed:
    """`expected` gives the planned volumes, which determine what the balances do not. It may take a solve."""
    balances = _balances(system, closed)
    keys = [
        (asset.id, t)
        for table in (system.links, system.sources, system.demands, system.reservoirs)
        for asset in table
        for t in range(closed)
    ]
    unknown = [key for key in keys if key not in metered]
    volumes = dict.fromkeys(unknown, 0.0) | metered
    undetermined = _undetermined(balances, unknown)
    # A source with no meter of its own gives what its links take, and there is nothing to solve for.
    sources = {source.id for source in system.sources}
    if any(name not in sources for name, _ in unknown):
        targets = expected()
        volumes |= {key: targets.get(key, 0.0) for key in unknown}
        for _ in range(8):  # Evaporation depends on storage, which may be among the unknowns.
            constants = _constants(system, closed, volumes)
            volumes |= _closest(system, balances, constants, metered, unknown, targets, control)
            if constants == _constants(system, closed, volumes):
                break
    else:
        for key in unknown:
            volumes[key] = -sum(weight * volumes[part] for part, weight in balances[key] if part != key)
    constants, noise = _constants(system, closed, volumes), 1e-12 * Case(system).typical
    left = {
        node: constants.get(node, 0.0) + math.fsum(weight * volumes[key] for key, weight in terms)
        for node, terms in balances.items()
    }
    return Completed(
        volumes, undetermined, {node: volume for node, volume in left.items() if abs(volume) > noise}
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
    rows = [{key: weight for key, weight in terms if key in open_ and weight} for terms in balances.values()]
    while determined := {next(iter(row)) for row in rows if len(row) == 1}:
        open_ -= determined
        rows = [kept for row in rows if (kept := {key: w for key, w in row.items() if key in open_})]
    if not open_:
        return open_
    keys = sorted(open_)
    column = {key: position for position, key in enumerate(keys)}
    matrix = sparse.lil_array((len(rows), len(keys)))
    for position, row in enumerate(rows):
        for key, weight in row.items():
            matrix[position, column[key]] = weight
    matrix = matrix.tocsc()
    _, labels = connected_components(abs(matrix.T) @ abs(matrix), directed=False)
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        block = matrix[:, members]
        block = block.tocsr()[np.unique(block.indices)]
        # Past this size the dense test is slow, and calling them all estimates errs on the safe side.
        if block.shape[0] and len(members) <= 1500:
            free = linalg.null_space(block.toarray(), rcond=1e-10)
            open_ -= {keys[member] for member in members[np.linalg.norm(free, axis=1) < 1e-8]}
    return open_


def _closest(
    system: System,
    balances: dict[Key, list[tuple[Key, float]]],
    constants: Volumes,
    metered: Volumes,
    unknown: list[Key],
    targets: Volumes,
    control: Control,
) -> Volumes:
    """The unknowns that leave least water unaccounted for, keep to limits, and lie nearest the plan."""
    model = Model(Case(system), _COMPONENTS)
    signed = {link.id for link in system.links if is_reversible(system, link)}
    demands = {demand.id for demand in system.demands}
    volume = {key: model.variable("volume", key, -math.inf if key[0] in signed else 0.0) for key in unknown}
    for node, terms in balances.items():
        if sought := [(weight, volume[key]) for key, weight in terms if key in volume]:
            known = constants.get(node, 0.0) + sum(
                weight * metered[key] for key, weight in terms if key in metered
            )
            model.minimise_deviation("imbalance", node, sought, -known)
    for key in unknown:
        # A demand's forecast is better evidence than a plan's choice of route.
        model.minimise_deviation(
            "deviation", key, [(1.0, volume[key])], targets.get(key, 0.0), 100 if key[0] in demands else 1
        )
    _count_overruns(model, volume)
    program = model.declared.to_program(model.scale_of)
    objectives = [name for name in ("imbalance", "overrun", "deviation") if name in program.objectives]
    optimum = optimise(program, LexicographicOrder(objectives), control)
    assert optimum is not None, "every row has a slack each way"
    found = np.maximum(optimum.values, program.lower)
    return {key: float(found[entry]) + 0.0 for key, entry in program.family("volume").items()}


def _count_overruns(model: Model, volume: dict[Key, int]) -> None:
    """An estimate must not accuse operation of exceeding a limit where the readings allow otherwise."""
    system = model.system
    metered: list[Link | Source] = [*system.links, *system.sources]
    limits = {asset.id: monthly_limits(system, asset) for asset in metered}
    limits |= {
        row.id: (system.series(row.min), system.series(row.max, math.inf)) for row in system.reservoirs
    }
    for (name, t), unknown in volume.items():
        if name in limits:
            over, under = (model.variable(side, (name, t)) for side in ("over", "under"))
            lower, upper = (bounds[t] for bounds in limits[name])
            terms = [(1.0, unknown), (-1.0, over), (1.0, under)]
            model.require("within", (name, t), min(lower, upper), terms, upper)
            model.objectives["overrun"] += [(1.0, over), (1.0, under)]
