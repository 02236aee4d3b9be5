"""A design judged by EPANET's run of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from headworks.pipe_design.drawings import segments_of
from headworks.pipe_design.epanet.model import Model
from headworks.pipe_design.epanet.runs import Run
from headworks.pipe_design.epanet.simulator import Simulator
from headworks.pipe_design.epanet.storage import Storage
from headworks.pipe_design.network import Design, Network
from headworks.solver.program import Indices, Vector

FLOW_WEIGHT = 10.0  # A flow a tenth past its limit counts as a metre of pressure does.
_TOLERANCE = 1e-4  # metres


@dataclass(frozen=True)
class Trial:
    design: Design
    cost: float
    run: Run
    margins: dict[str, Vector]
    """By kind of limit: the metres to spare at each node, pipe or tank."""
    pressures: Vector
    """By pipe: the highest that it holds."""

    @cached_property
    def sizes(self) -> Indices:
        """By pipe."""
        return np.asarray(self.design.shares[: len(self.pressures)].argmax(axis=1), dtype=np.int64)

    @cached_property
    def violation(self) -> float:
        return float(violation_of(np.concatenate(list(self.margins.values()))))

    @property
    def valid(self) -> bool:
        return self.violation == 0

    def beats(self, other: "Trial") -> bool:
        return (self.violation, self.cost) < (other.violation, other.cost * (1 - 1e-9))


def violation_of(margins: Vector) -> Vector:
    """Summed over the last axis. A node that is cut off lacks millions of metres, hence the logarithm."""
    violation: Vector = np.log1p(np.maximum(-_TOLERANCE - margins, 0.0)).sum(axis=-1)
    return violation


def pipe_pressures(model: Model, heads: Vector) -> Vector:
    """By pipe: the higher of those at its ends."""
    pressures, inventory = heads - model.inventory.elevation, model.inventory
    return np.maximum(pressures[inventory.start[model.links]], pressures[inventory.end[model.links]])


class Judge:
    def __init__(self, simulator: Simulator, network: Network) -> None:
        self.simulator, self.network, self.model = simulator, network, simulator.model
        self.storage = Storage(self.model, simulator.existing)
        self.pipes = len(network.problem.pipes)
        self.classes = np.full(network.cost.shape, np.inf)[: self.pipes]
        """By pipe and option."""
        for pipe, options in enumerate(network.options[: self.pipes]):
            self.classes[pipe, : len(options)] = [option.pressure_class for option in options]

    def try_sizes(self, sizes: Indices) -> Trial:
        return self.try_design(self.network.design_of(np.pad(sizes, (0, self.network.edges - self.pipes))))

    def try_design(self, design: Design) -> Trial:
        network, simulator, laid = self.network, self.simulator, design.shares[: self.pipes] > 0
        classes = np.where(laid, self.classes, np.inf).min(axis=1)
        segments = segments_of(network, design)
        run = simulator.run(segments)
        heads = run.highest_heads
        if np.isfinite(self.classes).any():
            heads = np.maximum(heads, simulator.heads_at_rest(segments))
        capacity = np.where(laid, network.capacity[: self.pipes], np.inf).min(axis=1)
        pressures, (lowest, final) = pipe_pressures(self.model, heads), self.storage.margins(run)
        unbalanced = max(len(run.unbalanced) - len(simulator.existing.unbalanced), 0)
        margins = {
            "min_pressure": run.low.values,
            "max_pressure": run.high.values,
            "flow": FLOW_WEIGHT * (1 + run.peak.values[self.model.links] / capacity),
            "pressure_class": classes - pressures,
            "tank_empties": lowest,
            "tank_falls": final,
            "unbalanced": np.array([-unbalanced if run.is_complete else -1e9]),
        }
        return Trial(design, float((network.cost * design.shares).sum()), run, margins, pressures)
