"""The network that domains are worked out on, whether it came from a domains problem or from a system."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from headworks.common.graphs import reachable
from headworks.quality import schema
from headworks.quality.crops import crop

Levels = NDArray[np.float64]  # a concentration for each substance


@dataclass(frozen=True, eq=False)
class Supply:
    """Water that enters at a node. At a discharge q its concentration is from low to high, plus slope·q."""

    node: str
    q_min: float
    q_max: float
    low: Levels
    high: Levels
    slope: Levels
    steps: tuple[float, ...] = ()
    """The only discharges, if it has such."""
    waters: tuple[Levels, ...] = ()
    """The only concentrations, if it has such."""

    @property
    def span(self) -> tuple[Levels, Levels]:
        """Its lowest and highest concentrations at any discharge."""
        rises = self.slope * self.q_min, self.slope * self.q_max
        return self.low + np.minimum(*rises), self.high + np.maximum(*rises)


@dataclass(frozen=True)
class Pipe:
    id: str
    start: str
    end: str
    q_max: float
    back: float | None = None
    """Its capacity from end to start, if it is reversible."""

    def ways(self) -> Iterator[tuple[int, str, str, float]]:
        """Each direction as a sign, with the node it leaves, the node it reaches and its capacity."""
        yield 1, self.start, self.end, self.q_max
        if self.back is not None:
            yield -1, self.end, self.start, self.back


@dataclass(frozen=True, eq=False)
class Need:
    """A box of discharge and concentrations. A side with no limit is infinite."""

    q_min: float
    q_max: float
    low: Levels
    high: Levels

    @property
    def ranges(self) -> list[int]:
        """The substances for which it asks for every concentration in a range."""
        return np.flatnonzero(np.isfinite(self.high - self.low) & (self.low < self.high)).tolist()

    @property
    def type(self) -> int:
        """The paper's: 1 fixed, 2 variable concentration, 3 variable discharge, 4 both variable."""
        stated = np.isfinite(self.low) | np.isfinite(self.high)
        varies = not stated.any() or bool((self.low < self.high)[stated].any())
        return 1 + varies + 2 * (self.q_min < self.q_max)

    def grid(self, steps: int = 2) -> list["Need"]:
        """Its points, `steps` along each range: by default the corners. One-sided limits stay as they are."""
        ranges, points = self.ranges, []
        axes = [(self.q_min, self.q_max), *((self.low[s], self.high[s]) for s in ranges)]
        for q, *levels in itertools.product(
            *(np.unique(np.linspace(*axis, steps)).tolist() for axis in axes)
        ):
            low, high = self.low.copy(), self.high.copy()
            low[ranges] = high[ranges] = levels
            points.append(Need(q, q, low, high))
        return points


@dataclass(frozen=True, eq=False)
class Network:
    substances: list[str]
    nodes: list[str]
    supplies: list[Supply]
    pipes: list[Pipe]
    needs: dict[str, Need]
    undiluted: frozenset[str] = frozenset()
    throughput: dict[str, float] = field(default_factory=dict)

    @cached_property
    def typical_flow(self) -> float:
        sizes = [supply.q_max for supply in self.supplies] + [pipe.q_max for pipe in self.pipes]
        sizes += [need.q_max for need in self.needs.values()]
        return float(
            np.quantile([size for size in sizes if 0 < size < math.inf] or [1.0], 0.4, method="lower")
        )

    @cached_property
    def span(self) -> tuple[Levels, Levels]:
        """The lowest and highest concentrations of any water in it."""
        spans = [supply.span for supply in self.supplies] or [(np.zeros(len(self.substances)),) * 2]
        return np.min([low for low, _ in spans], axis=0), np.max([high for _, high in spans], axis=0)

    def anything(self, q_min: float = 0.0, q_max: float = math.inf) -> Need:
        free = np.full(len(self.substances), math.inf)
        return Need(q_min, q_max, -free, free)

    def reaching(self, targets: Iterable[str]) -> set[str]:
        """The nodes from which a pipe or a chain of them leads to any of `targets`, and those."""
        return reachable(targets, ((end, start) for pipe in self.pipes for _, start, end, _ in pipe.ways()))

    def upstream(self, targets: Iterable[str]) -> "Network":
        """Without what cannot matter to them. A source that cannot be shut always matters."""
        reached = self.reaching(targets)
        return replace(
            self,
            supplies=[supply for supply in self.supplies if supply.node in reached or supply.q_min > 0],
            pipes=[pipe for pipe in self.pipes if pipe.start in reached and pipe.end in reached],
        )

    def bipartite(self, targets: Iterable[str]) -> "Network":
        """The paper's source–consumer graph: every source joined to every target, with no limit."""
        pairs = itertools.product([supply.node for supply in self.supplies], targets)
        pipes = [Pipe(f"{start} → {end}", start, end, math.inf) for start, end in pairs if start != end]
        return replace(self, pipes=pipes, throughput={})

    def robust(self) -> "Network":
        """For uncertain sources: each substance twice, at its lowest and at its highest in every source."""

        def certain(supply: Supply) -> Supply:
            both = np.concatenate([supply.low, supply.high])
            return replace(supply, low=both, high=both, slope=np.tile(supply.slope, 2), waters=())

        return replace(
            self,
            substances=[f"{name} ({side})" for side in ("lowest", "highest") for name in self.substances],
            supplies=[certain(supply) for supply in self.supplies],
            needs={node: robust_need(need) for node, need in self.needs.items()},
        )


def robust_need(need: Need) -> Need:
    free = np.full(len(need.low), math.inf)
    return replace(need, low=np.concatenate([need.low, -free]), high=np.concatenate([free, need.high]))


def spread(value: schema.BySubstance | None, names: list[str], absent: float = math.nan) -> Levels:
    if isinstance(value, dict):
        return np.array([value.get(name, absent) for name in names] or [absent])
    return np.full(len(names) or 1, absent if value is None else value)


def consumer_need(problem: schema.DomainsProblem, consumer: schema.Consumer) -> Need:
    demand, names = consumer.demand, problem.substances
    assert demand is not None
    high = spread(demand.c_max, names, math.inf)
    if consumer.crop:
        s = names.index(schema.SALINITY) if names else 0
        high[s] = min(high[s], crop(consumer.crop, problem.crops).water_limit(consumer.yield_loss))
    return Need(demand.q_min, demand.q_max, spread(demand.c_min, names, -math.inf), high)


def network_of(problem: schema.DomainsProblem) -> Network:
    return Network(
        substances=problem.substances or ["C"],
        nodes=problem.nodes,
        supplies=[_supply(source, problem.substances) for source in problem.sources],
        pipes=list(_pipes(problem)),
        needs={row.id: consumer_need(problem, row) for row in problem.consumers if row.demand},
        undiluted=frozenset(row.id for row in problem.consumers if not row.dilution),
    )


def _supply(source: schema.Source, names: list[str]) -> Supply:
    steps = tuple(sorted(set(source.q_values or ())))
    q_min, q_max = (steps[0], steps[-1]) if steps else (source.q_min or 0.0, source.q_max or 0.0)
    rise = source.c_of_q
    stated = [rise.c0] if rise else [value for _, value in schema.concentrations(source)]
    levels = np.array([spread(value, names) for value in stated])
    slope = spread(rise.slope if rise else None, names, 0.0)
    waters = tuple(levels) if source.c_values else ()
    return Supply(source.id, q_min, q_max, levels.min(axis=0), levels.max(axis=0), slope, steps, waters)


def _pipes(problem: schema.DomainsProblem) -> Iterator[Pipe]:
    seen: Counter[str] = Counter()
    for pipe in problem.pipes:
        name = pipe.id or f"{pipe.from_} → {pipe.to}"
        seen[name] += 1
        name += f" ({seen[name]})" * (seen[name] > 1)
        q_max = math.inf if pipe.q_max is None else pipe.q_max
        if not pipe.reversible or (pipe.from_, pipe.to) in problem.pattern:
            yield Pipe(name, pipe.from_, pipe.to, q_max)
        elif (pipe.to, pipe.from_) in problem.pattern:
            yield Pipe(name, pipe.to, pipe.from_, q_max)
        else:
            yield Pipe(name, pipe.from_, pipe.to, q_max, q_max)
