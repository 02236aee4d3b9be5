"""The steady flow in built works, by Newton's method on all heads and flows together.

It shares only the friction law with the optimiser, whose answers it is there to check.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from headworks.common.errors import SolverError
from headworks.pipe_design import friction
from headworks.pipe_design.schema import DesignProblem, Loading
from headworks.pipe_design.works import Works
from headworks.solver.program import Vector

_ROUNDING = 1e-12  # m3/s; less than this running backwards closes no check valve
_LINEAR_BELOW = 1e-7  # m/s; below this the loss is taken as linear in the flow


@dataclass(frozen=True)
class Simulated:
    heads: Vector
    """By point."""
    outflows: Vector
    """By point: what it gives to the network."""
    flows: Vector
    """By conduit, as are velocities and gradients."""
    velocities: Vector
    gradients: Vector
    pumped: dict[str, float]


def simulate(
    problem: DesignProblem, works: Works, loading: Loading | None, lifts: Mapping[str, float]
) -> Simulated:
    """With no loading, nothing is drawn."""
    conduits, count = works.conduits, len(works.conduits)
    ends = np.array(works.ends)
    links = np.arange(len(ends))
    drops = sparse.csc_array(
        (np.tile([1.0, -1.0], len(ends)), (np.repeat(links, 2), ends.ravel())),
        shape=(len(ends), len(works.points)),
    )
    heads, demands = np.zeros(len(works.points)), np.zeros(len(works.points))
    sources = np.arange(len(problem.sources)) + len(problem.nodes)
    heads[sources] = [source.head for source in problem.sources]
    demands[: len(problem.nodes)] = [
        problem.draw(node, loading) if loading else 0.0 for node in problem.nodes
    ]
    free = np.setdiff1d(np.arange(len(heads)), sources)
    length, diameter, roughness = np.array([(c.length, c.diameter_mm / 1e3, c.roughness) for c in conduits]).T
    area = friction.area(diameter)

    def loss(flow: Vector) -> Vector:
        size = np.maximum(np.abs(flow), _LINEAR_BELOW * area)
        secant: Vector = friction.gradient(problem.headloss, size, diameter, roughness) * length / size
        return secant * flow

    gains = np.array([lifts.get(lift.pump, 0.0) for lift in works.lifts])
    flows = np.append(0.3 * area, np.zeros(len(gains)))
    closed = friction.CLOSED_RESISTANCE / max(float(np.abs(demands).sum()) / len(problem.nodes), 1e-3)
    for step in range(200):
        piped = flows[:count]
        backflows = np.minimum(flows[count:] + _ROUNDING, 0.0)
        valves = np.where(backflows < 0, closed, 0.0)
        unbalanced = np.append(loss(piped), closed * backflows - gains) - drops @ heads
        if step and np.abs(unbalanced).max() < 1e-9 + 1e-13 * np.abs(heads).max():
            pumped = {lift.pump: float(flow) for lift, flow in zip(works.lifts, flows[count:], strict=True)}
            return Simulated(
                heads, drops.T @ flows, piped, np.abs(piped) / area, loss(piped) / length, pumped
            )
        nudge = 1e-6 * np.maximum(np.abs(piped), _LINEAR_BELOW * area)
        slopes = np.append((loss(piped + nudge) - loss(piped)) / nudge, valves)
        system = sparse.block_array([[sparse.diags_array(slopes), -drops[:, free]], [drops[:, free].T, None]])
        try:
            change = splu(system.tocsc()).solve(-np.append(unbalanced, (drops.T @ flows + demands)[free]))
        except RuntimeError:  # Singular: flows so absurd that a pipe's slope swamps the rest.
            break
        flows += change[: len(flows)]
        heads[free] += change[len(flows) :]
    when = f'in the loading "{loading.id}"' if loading else "at rest"
    raise SolverError(f"The design could not be simulated {when}, so it is withheld.")
