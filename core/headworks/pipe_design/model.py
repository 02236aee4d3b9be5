"""Problem P1 in Pyomo, written with the head at each node.

It is linear about known flows. The coefficients that depend on those flows are `Param`s here, and
`Formulation` writes their values into the compiled matrix, so that a search compiles only once.
"""

from typing import Any

import numpy as np
from pyomo.core import Binary, ConcreteModel, Constraint, NonNegativeReals, Objective, Param, Var, quicksum

from headworks.pipe_design.network import Mask, Network

Model = Any
_HEAD_TO_SPARE = 500.0  # metres that pumps may add to the span of the levels


def build_model(network: Network, looped: Mask) -> Model:
    """`looped` marks the edges whose flow may shift."""
    model = ConcreteModel()
    _declare(model, network, looped)
    for family in (
        fill_lengths,
        balance_heads,
        conserve_flow,
        limit_flow,
        keep_scouring,
        rate_pumps,
        close_check_valves,
    ):
        family(model, network)
    model.pipe_cost = Objective(
        expr=quicksum(float(network.cost[key]) * share for key, share in model.share.items())
    )
    return model


def _declare(model: Model, network: Network, looped: Mask) -> None:
    def in_each_loading(members: Any) -> list[tuple[int, int]]:
        return [(loading, int(member)) for loading in range(network.loadings) for member in members]

    pumps, vertices = range(len(network.pump_edge)), in_each_loading(range(network.root))
    for name in ("loss", "slope", "sign", "capacity", "scouring_flow", "room"):
        model.add_component(name, Param(initialize=1.0))
    model.share = Var([tuple(key) for key in np.argwhere(network.offered).tolist()], domain=Binary)
    model.head = Var(vertices, bounds=lambda _, *at: (network.min_head[at], network.max_head[at]))
    model.lift = Var(in_each_loading(pumps), bounds=lambda _, __, pump: (0, network.max_lift[pump]))
    model.rating = Var(pumps, domain=NonNegativeReals)
    model.built = Var(np.flatnonzero(network.fixed_cost).tolist(), domain=Binary)
    model.shift = Var(in_each_loading(np.flatnonzero(looped)))
    valves = in_each_loading(np.flatnonzero(looped & network.may_be_one_way))
    model.closed = Var(valves, domain=Binary)
    model.held_head = Var(valves, domain=NonNegativeReals)
    # By how much limits are violated. These are held at 0 unless the nearest design is wanted.
    model.head_deficit = Var(vertices, domain=NonNegativeReals)
    model.head_excess = Var([at for at in vertices if network.max_head[at] < np.inf], domain=NonNegativeReals)
    limited = np.flatnonzero(looped & np.isfinite(network.capacity[:, 0]))
    model.excess = Var(in_each_loading(limited), domain=NonNegativeReals)
    slow = np.flatnonzero(looped & (network.scouring_flow[:, 0] > 0))
    model.deficit = Var(in_each_loading(slow), domain=NonNegativeReals)


def _mix(model: Model, network: Network, edge: int, each: Any = 1) -> Any:
    return quicksum(each * model.share[edge, option] for option in range(network.counts[edge]))


def fill_lengths(model: Model, network: Network) -> None:
    """Σ share = 1, for each edge. This is the paper's (5)."""
    model.whole_length = Constraint(
        range(network.edges), rule=lambda _, edge: _mix(model, network, edge) == 1
    )


def balance_heads(model: Model, network: Network) -> None:
    """head at end − head at start + Σ loss·share + slope·shift − lift = a source's level: (3) and (4)."""
    pump_on = {int(edge): pump for pump, edge in enumerate(network.pump_edge)}

    def head(*at: int) -> Any:
        if at[1] == network.root:
            return 0
        within = model.head[at] - model.head_deficit[at]
        return within + model.head_excess[at] if at in model.head_excess else within

    def rule(_: Model, loading: int, edge: int) -> Any:
        rise = head(loading, int(network.end[edge])) - head(loading, int(network.start[edge]))
        rise += _mix(model, network, edge, model.loss)
        if (loading, edge) in model.shift:
            rise += model.slope * model.shift[loading, edge]
        if (loading, edge) in model.held_head:
            rise -= model.held_head[loading, edge]
        if edge in pump_on:
            rise -= model.sign * model.lift[loading, pump_on[edge]]
        return rise == network.level[edge]

    model.energy = Constraint(range(network.loadings), range(network.edges), rule=rule)


def conserve_flow(model: Model, network: Network) -> None:
    """Σ shift in = Σ shift out, at each vertex, so that shifted flows still meet the paper's (2)."""
    inflows: dict[tuple[int, int], list[Any]] = {}
    for (loading, edge), shift in model.shift.items():
        inflows.setdefault((loading, int(network.end[edge])), []).append(shift)
        inflows.setdefault((loading, int(network.start[edge])), []).append(-shift)
    vertices = [key for key in inflows if key[1] != network.root]
    model.continuity = Constraint(vertices, rule=lambda _, *key: quicksum(inflows[key]) == 0)


def limit_flow(model: Model, network: Network) -> None:
    """|flow| + sign·shift ≤ Σ capacity·share, for velocity and gradient in a loop."""

    def rule(_: Model, *key: int) -> Any:
        room = _mix(model, network, key[1], model.capacity) - model.sign * model.shift[key]
        return room + model.excess[key] >= 0

    model.flow_upper = Constraint(list(model.excess), rule=rule)


def keep_scouring(model: Model, network: Network) -> None:
    """|flow| + sign·shift ≥ Σ scouring flow·share, for the minimum velocity in a loop."""

    def rule(_: Model, *key: int) -> Any:
        spare = model.sign * model.shift[key] - _mix(model, network, key[1], model.scouring_flow)
        return spare + model.deficit[key] >= 0

    model.flow_lower = Constraint(list(model.deficit), rule=rule)


def close_check_valves(model: Model, network: Network) -> None:
    """held head ≤ M·closed, and flow + shift ≤ room·(1 − closed): only a closed valve holds head back."""
    finite = network.min_head[np.isfinite(network.min_head)]
    span = float(np.ptp([*finite, *network.level])) + _HEAD_TO_SPARE
    model.holding = Constraint(
        list(model.closed), rule=lambda _, *key: model.held_head[key] <= span * model.closed[key]
    )
    model.passing = Constraint(
        list(model.closed), rule=lambda _, *key: model.shift[key] + model.room * model.closed[key] <= 0
    )


def rate_pumps(model: Model, network: Network) -> None:
    """lift ≤ rating ≤ max_head·built, so that capital is paid on the highest head."""
    model.rated = Constraint(
        list(model.lift), rule=lambda _, loading, pump: model.lift[loading, pump] <= model.rating[pump]
    )
    model.sited = Constraint(
        list(model.built),
        rule=lambda _, pump: model.rating[pump] <= network.max_lift[pump] * model.built[pump],
    )
