"""The feasibility domain of one node, while no other draws."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.quality import geometry
from headworks.quality.geometry import Shape, Vertex
from headworks.quality.network import Need, Network, Supply
from headworks.quality.routing import Routing
from headworks.solver.highs import Lp
from headworks.solver.program import Vector

MAX_SETTINGS = 4096
_MAX_PIECES = 16  # of one curved source
_MAX_BOXES = 144  # combinations of all their pieces


@dataclass(frozen=True)
class Region:
    parts: list[Shape]
    """Nothing outside these is feasible."""
    inner: list[Shape] | None = None
    """Where `parts` is not exact, what is surely feasible."""


class Projection:
    """A *setting* is one step and water for each discrete source, and one inlet for each undiluted consumer.

    Within a setting the domain is convex, unless a concentration depends on discharge.
    """

    def __init__(self, network: Network, node: str, need: Need, control: Control) -> None:
        self._routing = routing = Routing(network, [{node: need}])
        self._node = node
        self._curved = [s for s in routing.network.supplies if s.slope.any() and not s.steps]
        self._settings = math.prod(len(group) for group in routing.problem.choices)
        if self._settings > MAX_SETTINGS:
            cause = (
                f"discrete sources and consumers without dilution make {self._settings:,} combinations here, "
                f"and at most {MAX_SETTINGS:,} are traced. Give some sources a range instead."
            )
            raise InputError.at("", f'node "{node}"', cause)
        self._lp = Lp(routing.program, control)

    def region(self, s: int) -> Region:
        """With curved sources, only for a need that limits no concentration."""
        if not self._curved:
            solute = self._routing.solute(self._node, s)
            return Region(geometry.distinct(self._polygon(solute) for _ in self._each_setting()))
        bounds = [self._curved_bounds(s) for _ in self._each_setting()]
        outer, inner = ([shape for pair in bounds for shape in pair[side]] for side in (0, 1))
        return Region(geometry.distinct(outer), geometry.distinct(inner))

    def possible(self) -> list[bool]:
        """For each setting, whether the need can be met in it. Not for curved sources."""
        nothing = self._routing.costs()
        return [self._lp.minimise(nothing) for _ in self._each_setting()]

    def _each_setting(self) -> Iterator[None]:
        groups, program = self._routing.problem.choices, self._routing.program
        for chosen in itertools.product(*groups):
            for group, column in zip(groups, chosen, strict=True):
                upper = np.where(group == column, program.upper[group], 0.0)
                self._lp.set_bounds(group, program.lower[group], upper)
            yield

    def _polygon(self, solute: Vector, offset: float = 0.0) -> Shape:
        discharge, program = self._routing.discharge(self._node), self._routing.program
        scale = program.scale[: program.columns]

        def furthest(along_q: float, along_j: float) -> Vertex | None:
            costs = -along_q * discharge - along_j * solute
            costs[np.abs(costs * scale) < 1e-10 * np.abs(costs * scale).max()] = 0.0
            if not self._lp.minimise(costs):
                return None
            values = self._lp.values()[: program.columns]
            values[np.abs(values) < 1e-11 * scale] = 0.0
            return float(discharge @ values), float(solute @ values) + offset

        return geometry.trace(furthest)

    def _curved_bounds(self, s: int) -> tuple[list[Shape], list[Shape]]:
        """An outer and an inner bound, from chords: over a piece of width h, a chord is within h²/4 of q².

        At each Q the splits among the sources are a convex set, so every J between the two bounds
        is feasible.
        """
        routing = self._routing
        pieces = int(min(_MAX_PIECES, max(1, _MAX_BOXES / self._settings) ** (1 / len(self._curved)) + 1e-9))
        flows, squares = (
            np.array([routing.column(family, (0, "given", supply.node)) for supply in self._curved])
            for family in ("flow", "square")
        )
        self._lp.set_bounds(squares, np.zeros(len(squares)), np.zeros(len(squares)))
        slopes = np.array([supply.slope[s] for supply in self._curved])
        shapes = []
        for box in itertools.product(*(_pieces(supply, pieces) for supply in self._curved)):
            left, right = np.array(box).T
            self._lp.set_bounds(flows, left, right)
            solute = routing.solute(self._node, s)
            solute[flows] += slopes * (left + right)
            shapes.append(self._polygon(solute, -float(slopes @ (left * right))))
        if not (shapes := geometry.distinct(shapes)):
            return [], []
        errors = slopes * np.array(
            [((supply.q_max - supply.q_min) / pieces) ** 2 / 4 for supply in self._curved]
        )
        over, under = float(errors[errors > 0].sum()), -float(errors[errors < 0].sum())
        lower, upper = ([v for chain in geometry.bound(shapes, side) for v in chain] for side in (-1, 1))
        freshest, saltiest = ([(q, q * ends[s]) for q, _ in lower] for ends in routing.network.span)

        def moved(chain: geometry.Chain, by: float) -> geometry.Chain:
            return [(q, j + by) for q, j in chain]

        return (
            geometry.between([moved(lower, -over), freshest], [moved(upper, under), saltiest]),
            geometry.between([moved(lower, under)], [moved(upper, -over)]),
        )


def _pieces(supply: Supply, count: int) -> list[tuple[float, float]]:
    return list(itertools.pairwise(np.linspace(supply.q_min, supply.q_max, count + 1).tolist()))
