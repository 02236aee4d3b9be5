"""What may be done along a pipe: lay it, or keep, reline, replace or duplicate the one that is there."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from headworks.pipe_design import friction
from headworks.pipe_design.schema import DesignProblem, Headloss, Pipe, Size

Action = Literal["new", "duplicate", "replace", "reline"]
Barrel = tuple[float, float]  # metres of bore, and roughness


@dataclass(frozen=True)
class Option:
    barrels: tuple[Barrel, ...]
    action: Action | None = None
    """None keeps the pipe as it is."""
    size: Size | None = None
    """What is laid, or the relined bore, at this pipe's price."""

    @property
    def cost_per_m(self) -> float:
        return self.size.cost_per_m if self.size else 0.0

    @property
    def pressure_class(self) -> float:
        return (self.size and self.size.pressure_class_m) or math.inf


def options_for(problem: DesignProblem, pipe: Pipe, pressure: float = 0.0) -> list[Option]:
    """In order of conveyance. Only the pressure classes that hold `pressure` are offered."""
    sizes = [size for size in problem.sizes_for(pipe) if (size.pressure_class_m or math.inf) >= pressure]
    if pipe.cost_factor != 1 or pipe.extra_cost_per_m:
        sizes = [size.model_copy(update={"cost_per_m": pipe.price(size.cost_per_m)}) for size in sizes]
    if pipe.diameter_mm is None or pipe.roughness is None:
        options = [Option((_barrel(size),), "new", size) for size in sizes]
        if len({size.diameter_mm for size in sizes}) == len(sizes):
            return options
        return _efficient(problem.headloss, options)
    old = (pipe.diameter_mm / 1e3, pipe.roughness)
    options = [Option((old,))]
    options += [Option((old, _barrel(size)), "duplicate", size) for size in sizes if pipe.parallel]
    if not pipe.replace and pipe.reline_roughness is None:
        return options
    options += [Option((_barrel(size),), "replace", size) for size in sizes if pipe.replace]
    if pipe.reline_roughness is not None:
        lined = Size(
            diameter_mm=pipe.reline_diameter_mm or pipe.diameter_mm,
            cost_per_m=pipe.reline_cost_per_m or 0.0,
            roughness=pipe.reline_roughness,
        )
        options.append(Option((_barrel(lined),), "reline", lined))
    return _efficient(problem.headloss, options)


def conveyance(law: Headloss, barrels: tuple[Barrel, ...]) -> float:
    """About the flow at a gradient of 1, by which options can be ranked."""
    diameter, roughness = np.array(barrels).T
    flow = friction.area(diameter)  # at 1 m/s
    return float(
        (flow / friction.gradient(law, flow, diameter, roughness) ** (1 / friction.FLOW_EXPONENT)).sum()
    )


def _barrel(size: Size) -> Barrel:
    return size.diameter_mm / 1e3, size.roughness


def _efficient(law: Headloss, options: list[Option]) -> list[Option]:
    """Without those that another beats on cost, conveyance, area and class, which only block a search."""
    merits = np.array(
        [
            (conveyance(law, o.barrels), -o.cost_per_m, sum(d * d for d, _ in o.barrels), o.pressure_class)
            for o in options
        ]
    )
    beaten = [((own <= merits).all(axis=1) & (own != merits).any(axis=1)).any() for own in merits]
    return [
        options[at]
        for at in np.argsort(merits[:, 0], kind="stable")
        if not beaten[at] or not options[at].action
    ]
