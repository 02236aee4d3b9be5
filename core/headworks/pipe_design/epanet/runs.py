"""What is kept of a run in EPANET: each node's and link's extremes, the tanks' levels, and some moments."""

from dataclasses import dataclass, field

import numpy as np

from headworks.solver.program import Indices, Vector

_KEPT_VALUES = 2_000_000  # heads and flows, in all the moments that a run keeps
_MIN_KEPT = 48


@dataclass(frozen=True)
class Moment:
    """A steady state. Arrays are by node or by link."""

    loading: str
    seconds: int | None
    """None for a fire or an outage."""
    heads: Vector
    flows: Vector
    min_heads: Vector
    max_heads: Vector


class Extreme:
    """The lowest that each of some values has been, with the moment and a second value from that moment."""

    def __init__(self, count: int) -> None:
        self.values, self.beside = np.full(count, np.inf), np.zeros(count)
        self.moments: Indices = np.zeros(count, dtype=np.int64)

    def add(self, values: Vector, beside: Vector, moment: int) -> None:
        lower = values < self.values
        np.copyto(self.values, values, where=lower)
        np.copyto(self.beside, beside, where=lower)
        self.moments[lower] = moment


@dataclass
class Step:
    """Of the extended-period run."""

    seconds: int
    moment: int
    demand: float
    margin: float
    node: int
    """The one with the lowest pressure, of those that draw water."""
    lowest: float
    highest: float
    heads: Vector
    """By tank or reservoir, as are the inflows."""
    inflows: Vector


@dataclass
class Run:
    low: Extreme
    """By node: its head less its minimum, beside its head."""
    high: Extreme
    """By node: its maximum less its head, beside its head."""
    peak: Extreme
    """By link: the negative of its flow's size, beside its flow."""
    lowest_heads: Vector
    highest_heads: Vector
    lowest_idle_heads: Vector
    """While the node draws nothing."""
    loadings: list[str] = field(default_factory=list)
    """The name of every moment."""
    moments: dict[int, Moment] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    unbalanced: list[str] = field(default_factory=list)
    """The loadings in which EPANET did not converge."""
    isolating: list[str] = field(default_factory=list)
    """The outages that cut off some demand, because a pump or valve is shut at that time."""
    is_complete: bool = True
    energy_kwh: float = 0.0

    @classmethod
    def empty(cls, nodes: int, links: int) -> "Run":
        top = np.full(nodes, np.inf)
        return cls(Extreme(nodes), Extreme(nodes), Extreme(links), top, -top, top.copy())

    def add(self, moment: Moment, balanced: bool) -> int:
        if not (balanced and np.isfinite(moment.heads).all()):
            self.unbalanced.append(moment.loading)
        at = len(self.loadings)
        self.loadings.append(moment.loading)
        self.low.add(moment.heads - moment.min_heads, moment.heads, at)
        self.high.add(moment.max_heads - moment.heads, moment.heads, at)
        self.peak.add(-np.abs(moment.flows), moment.flows, at)
        np.maximum(self.highest_heads, moment.heads, out=self.highest_heads)
        self.moments[at] = moment
        if len(self.moments) > max(_MIN_KEPT, _KEPT_VALUES // (len(moment.heads) + len(moment.flows))):
            kept = {*self.critical(_MIN_KEPT // 4), *list(self.moments)[::2]}
            self.moments = {key: own for key, own in self.moments.items() if key in kept}
        return at

    def critical(self, count: int) -> list[int]:
        """The moments in which the nodes that are nearest their limits are so."""
        margins = np.append(self.low.values, self.high.values)
        order = np.argsort(margins, kind="stable")[: np.isfinite(margins).sum()]
        moments = np.append(self.low.moments, self.high.moments)[order].tolist()
        return [at for at in dict.fromkeys(moments) if at in self.moments][:count]
