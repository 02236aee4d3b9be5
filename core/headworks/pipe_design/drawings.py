"""An optimiser's arrays as the segments and pumps that are to be built."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from headworks.pipe_design.network import Design, Network
from headworks.pipe_design.options import Option
from headworks.pipe_design.results import Quantity, Segment, Station
from headworks.pipe_design.schema import Pipe


def segments_of(network: Network, design: Design, backwards: frozenset[str] = frozenset()) -> list[Segment]:
    """The larger size goes upstream, which keeps the pressure highest along the pipe.

    `backwards` names the pipes whose upstream end is `to`.
    """
    segments = []
    for pipe, options, shares in zip(network.problem.pipes, network.options, design.shares, strict=False):
        start = 0.0
        for option in np.flatnonzero(shares)[:: 1 if pipe.id in backwards else -1]:
            length = float(shares[option] * pipe.length)
            segments += segment_of(pipe, options[option], start, length)
            start += length
    return segments


def segment_of(pipe: Pipe, option: Option, start: float, length: float) -> list[Segment]:
    """None where the pipe is kept as it is."""
    if not (option.action and (size := option.size)):
        return []
    return [
        Segment(
            pipe=pipe.id,
            diameter_mm=size.diameter_mm,
            length=length,
            start=start,
            action=option.action,
            old_diameter_mm=pipe.diameter_mm,
            roughness=size.roughness,
            material=size.material,
            pressure_class_m=size.pressure_class_m,
            cost_per_m=size.cost_per_m,
            cost=size.cost_per_m * length,
        )
    ]


def quantities_of(segments: list[Segment]) -> list[Quantity]:
    lengths: dict[tuple[Any, ...], list[float]] = defaultdict(list)
    for row in segments:
        product = row["diameter_mm"], row["material"], row["pressure_class_m"] or 0.0
        lengths[row["action"], *product, row["cost_per_m"]].append(row["length"])
    return [
        Quantity(
            diameter_mm=diameter,
            length=math.fsum(parts),
            cost_per_m=price,
            cost=math.fsum(parts) * price,
            action=action,
            material=material,
            pressure_class_m=rating or None,
        )
        for (action, diameter, material, rating, price), parts in sorted(lengths.items())
    ]


def stations_of(network: Network, design: Design) -> list[Station]:
    problem, stations = network.problem, []
    for pump, edge, sign, lifts in zip(
        problem.pumps, network.pump_edge, design.signs, design.lifts.T, strict=True
    ):
        if head := float(lifts.max()):
            at = pump.source or (problem.pipes[edge].from_ if sign > 0 else problem.pipes[edge].to)
            cost = (pump.fixed_cost + pump.capital_per_m * head) * problem.recovery_factor
            stations.append(Station(pump=pump.id, at=at, head=head, cost=cost))
    return stations
