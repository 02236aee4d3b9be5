"""An optimiser's arrays as the segments and pumps that are to be built."""

import numpy as np

from headworks.pipe_design.network import Design, Network
from headworks.pipe_design.results import Segment, Station


def segments_of(network: Network, design: Design, backwards: frozenset[str] = frozenset()) -> list[Segment]:
    """The larger size goes upstream, which keeps the pressure highest along the pipe.

    `backwards` names the pipes whose upstream end is `to`.
    """
    segments = []
    for pipe, options, shares in zip(network.problem.pipes, network.options, design.shares, strict=False):
        start = 0.0
        for option in np.flatnonzero(shares)[:: 1 if pipe.id in backwards else -1]:
            length = float(shares[option] * pipe.length)
            if size := options[option]:
                segments.append(
                    Segment(pipe=pipe.id, diameter_mm=size.diameter_mm, length=length, start=start)
                )
            start += length
    return segments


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
