"""Volumes that no meter gave, from the balances of the closed months."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from headworks.common.control import Control
from headworks.planning.model.builder import Model, deviation
from headworks.planning.model.case import Case, Key
from headworks.planning.model.components import Component
from headworks.solver.lexicographic import LexicographicOrder, optimise
from headworks.system.assets import Link, Source
from headworks.system.forecasts import inflow_months
from headworks.system.outages import monthly_limits
from headworks.system.reservoir_curves import loss_curves
from headworks.system.schema import System
from headworks.system.timeseries import is_reversible

Quantity = tuple[Any, ...]  # a `Key` for an asset's volume; for a reservoir also with "inflow" or "spill"
Volumes = dict[Quantity, float]
Balances = dict[Key, list[tuple[Quantity, float]]]
_COMPONENTS = (
    *map(Component, ("volume", "over", "under", "within")),
    *deviation("imbalance"),
    *deviation("deviation"),
)
_FULL = 0.995  # A reservoir that is read at this share of its max may have spilled.


@dataclass(frozen=True)
class Completed:
    volumes: Volumes
    undetermined: set[Quantity]
    """Those that the balances leave open, which are estimates."""
    unaccounted: Volumes


def complete(
    system: System, closed: int, metered: Volumes, expected: Callable[[], Volumes], control: Control
) -> Completed:
    """`expected` gives the planned volumes, which determine what the balances do not. It may take a solve."""
    balances, natural = _balances(system, closed), _natural(system, closed)
    metered = _no_spill(system, closed, metered) | metered
    keys: list[Quantity] = [
        (asset.id, t)
        for table in (system.links, system.sources, system.demands, system.reservoirs)
        for asset in table
        for t in range(closed)
    ]
    unknown = [key for key in [*keys, *natural] if key not in metered]
    volumes = dict.fromkeys(unknown, 0.0) | metered
    undetermined = _undetermined(balances, unknown)
    # A source with no meter of its own gives what its links take, and there is nothing to solve for.
    sources = {source.id for source in system.sources}
    if any(key[0] not in sources for key in unknown):
        planned = any(key[0] not in sources and key not in natural for key in unknown)
        targets = (expected() if planned else {}) | natural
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


def _natural(system: System, closed: int) -> Volumes:
    """Each inflow as it was expected, and no spill."""
    return {
        (row.id, t, field): volume
        for row in system.reservoirs
        if row.inflow is not None
        for t, inflow in enumerate(system.series(row.inflow)[:closed])
        for field, volume in (("inflow", inflow), ("spill", 0.0))
    }


def _no_spill(system: System, closed: int, metered: Volumes) -> Volumes:
    """Unless it is read, a reservoir that was not full at a month's end is taken not to have spilled."""
    return {
        (row.id, t, "spill"): 0.0
        for row in system.reservoirs
        if row.inflow is not None
        for t, top in enumerate(system.series(row.max, math.inf)[:closed])
        if top == math.inf or metered.get((row.id, t), math.inf) < _FULL * top
    }


def _balances(system: System, closed: int) -> Balances:
    """What each node gained, term by term. Aquifers and outlets take whatever comes, so they have none."""
    terms: Balances = defaultdict(list)
    free = {None, *(node.id for node in [*system.aquifers, *system.outlets])}

    def add(node: str | None, weight: float, quantity: Quantity) -> None:
        if node not in free:
            terms[str(node), quantity[1]].append((quantity, weight))

    for link in system.links:
        for t, loss in enumerate(system.series(link.loss)[:closed]):
            add(link.from_, -1.0, (link.id, t))
            add(link.to, 1.0 - loss, (link.id, t))
    for nodes, weight in ((system.sources, 1.0), (system.demands, -1.0), (system.reservoirs, -1.0)):
        for own, t in product(nodes, range(closed)):
            add(own.id, weight, (own.id, t))
    for demand in system.demands:
        for t, share in enumerate(system.series(demand.return_share)[:closed]):
            add(demand.returns_to, share, (demand.id, t))
    for row in system.reservoirs:
        for t, loss in enumerate(system.series(row.loss)[:closed]):
            if t:
                terms[row.id, t].append(((row.id, t - 1), 1.0 - loss))
            if row.inflow is not None:
                add(row.id, 1.0, (row.id, t, "inflow"))
                add(row.id, -1.0, (row.id, t, "spill"))
                add(row.spill_to, 1.0, (row.id, t, "spill"))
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


def _undetermined(balances: Balances, unknown: list[Quantity]) -> set[Quantity]:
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
    balances: Balances,
    constants: Volumes,
    metered: Volumes,
    unknown: list[Quantity],
    targets: Volumes,
    control: Control,
) -> Volumes:
    """The unknowns that leave least water unaccounted for, keep to limits, and lie nearest the plan."""
    model = Model(Case(system), _COMPONENTS)
    signed = {link.id for link in system.links if is_reversible(system, link)}
    demands = {demand.id for demand in system.demands}
    fed = {row.id for row in system.reservoirs if row.inflow is not None}
    volume = {
        key: model.variable("volume", key, -math.inf if key[0] in signed or "inflow" in key[2:] else 0.0)
        for key in unknown
    }
    for node, terms in balances.items():
        if sought := [(weight, volume[key]) for key, weight in terms if key in volume]:
            known = constants.get(node, 0.0) + sum(
                weight * metered[key] for key, weight in terms if key in metered
            )
            model.minimise_deviation("imbalance", node, sought, -known)
    for key in unknown:
        # A forecast of demand or inflow is better evidence than a plan's choice of route or storage.
        weight = 100.0 if key[0] in demands else 1e-3 if key[0] in fed else 1.0
        if key[2:]:  # What must spill does so as late as it can.
            weight = 10.0 if key[2] == "inflow" else 4 - key[1] / system.months
        model.minimise_deviation("deviation", key, [(1.0, volume[key])], targets.get(key, 0.0), weight)
    _count_overruns(model, volume)
    program = model.declared.to_program(model.scale_of)
    objectives = [name for name in ("imbalance", "overrun", "deviation") if name in program.objectives]
    optimum = optimise(program, LexicographicOrder(objectives), control)
    assert optimum is not None, "every row has a slack each way"
    found = np.maximum(optimum.values, program.lower)
    return {key: float(found[entry]) + 0.0 for key, entry in program.family("volume").items()}


def _count_overruns(model: Model, volume: dict[Quantity, int]) -> None:
    """An estimate must not accuse operation of exceeding a limit where the readings allow otherwise."""
    system = model.system
    metered: list[Link | Source] = [*system.links, *system.sources]
    limits = {asset.id: monthly_limits(system, asset) for asset in metered}
    for asset in metered:  # An inflow may be anything, and is no fault of operation.
        for t in inflow_months(system, asset):
            limits[asset.id][0][t], limits[asset.id][1][t] = 0.0, math.inf
    limits |= {
        row.id: (system.series(row.min), system.series(row.max, math.inf)) for row in system.reservoirs
    }
    for (name, t, *natural), unknown in volume.items():
        if name in limits and not natural:
            over, under = (model.variable(side, (name, t)) for side in ("over", "under"))
            lower, upper = (bounds[t] for bounds in limits[name])
            terms = [(1.0, unknown), (-1.0, over), (1.0, under)]
            model.require("within", (name, t), min(lower, upper), terms, upper)
            model.objectives["overrun"] += [(1.0, over), (1.0, under)]
