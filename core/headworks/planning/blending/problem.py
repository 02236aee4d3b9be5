"""A plan's quality limits, and the part of its network that bears on them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from headworks.planning.blending.streams import Array, Streams, streams_of
from headworks.planning.model.builder import Model
from headworks.planning.model.case import Case
from headworks.solver.program import Program
from headworks.system.schema import System


@dataclass(frozen=True)
class QualityLimit:
    node: str
    t: int
    substance: str
    side: int
    """1 for `quality_max`, −1 for `quality_min`."""

    @property
    def field(self) -> str:
        return "quality_max" if self.side > 0 else "quality_min"


def stated_limits(system: System) -> dict[QualityLimit, float]:
    """A demand that wants nothing in a month puts no limit on the water that it passes on."""
    passing = {link.from_ for link in system.links} | {
        k.to for k in system.links if min(system.series(k.min)) < 0
    }
    return {
        QualityLimit(demand.id, t, name, side): level
        for demand in system.demands
        for side, table in ((1, demand.quality_max), (-1, demand.quality_min))
        for name, value in table.items()
        for t, level in enumerate(system.series(value, math.inf))
        if level < math.inf and (demand.id not in passing or system.series(demand.demand)[t])
    }


@dataclass(frozen=True)
class Layout:
    """Concentrations are in `unit`s, which puts each substance's limits near 1."""

    streams: Streams
    unit: Array
    limits: dict[QualityLimit, float]
    """In the user's units, and only those that some water could break."""
    span: tuple[Array, Array]
    """By pool and substance: the lowest and highest concentrations that it can have."""
    varied: Array
    """By pool and substance: whether its concentration depends on the plan, and matters further on."""
    unmetered: Array
    """The pools that may give more than their streams bring."""
    wanted: Array
    """Each pool's demand."""


def lay_out(model: Model) -> Layout | None:
    """Add the columns that blending needs. None where no water can break any limit."""
    system, streams = model.system, streams_of(model.system)
    pool = {key: p for p, key in enumerate(streams.pools)}
    substance = {name: s for s, name in enumerate(streams.substances)}
    unmetered = np.zeros(len(pool), dtype=bool)
    unmetered[[pool[key] for key in _unmetered(model.case) if key in pool]] = True
    low, high = streams.span()
    if unmetered.any():
        high = np.maximum(high, np.nanmax(streams.levels, axis=0))

    def breakable(limit: QualityLimit, level: float) -> bool:
        place = pool[limit.node, limit.t], substance[limit.substance]
        return bool(high[place] > level if limit.side > 0 else low[place] < level)

    limits = {limit: level for limit, level in stated_limits(system).items() if breakable(limit, level)}
    if not limits:
        return None
    varied, unit = np.zeros((len(pool), len(substance)), dtype=bool), np.ones(len(substance))
    kept = np.zeros(len(pool), dtype=bool)
    for name, s in substance.items():
        own = {pool[limit.node, limit.t]: level for limit, level in limits.items() if limit.substance == name}
        above = streams.above(np.array(list(own), dtype=np.int64))
        feeding = np.isin(np.arange(len(pool)), streams.start[above[streams.end]])
        varied[:, s] = feeding & (low < high)[: len(pool), s]
        unit[s] = np.median(list(own.values()) or [0.0]) or np.nanmax(streams.levels[:, s]) or 1.0
        kept |= above
    streams = replace(streams.within(kept), levels=np.nan_to_num(streams.levels) / unit)
    _give_streams_columns(model, streams)
    for p, s in np.argwhere(varied[kept]).tolist():
        model.variable("surplus", (*streams.pools[p], s), -math.inf)
    demands = {demand.id: system.series(demand.demand) for demand in system.demands}
    wanted = np.array([demands[name][t] if name in demands else 0.0 for name, t in streams.pools])
    lowest, highest = (np.where(low <= high, end, 0.0)[: len(pool)][kept] / unit for end in (low, high))
    return Layout(streams, unit, limits, (lowest, highest), varied[kept], unmetered[kept], wanted)


def _unmetered(case: Case) -> Iterator[tuple[str, int]]:
    yield from (key for key, volume in case.past.unaccounted.items() if volume < 0)
    if case.storage_at:
        yield from ((case.storage_at, t) for t in case.open_months)


def _give_streams_columns(model: Model, streams: Streams) -> None:
    """flow = onward − backward on a reversible link, and carried = the storage that a month opens with."""
    flows, initial = model.variables("flow"), {row.id: row.initial for row in model.system.reservoirs}
    for family, key in streams.keys:
        name, t = key
        if family in ("onward", "backward") and key not in model.variables("onward"):
            lower, upper = model.bounds(flows[key])
            onward = model.variable("onward", key, 0.0, max(0.0, upper))
            backward = model.variable("backward", key, 0.0, -lower)
            model.equate("either_way", key, [(1.0, onward), (-1.0, backward), (-1.0, flows[key])])
        elif family == "carried" and t:
            # A column of its own, as storage may get a twin that holds what passes its limits.
            before = model.variables("storage")[name, t - 1]
            model.equate("carrying", key, [(1.0, model.variable("carried", key)), (-1.0, before)])
        elif family == "carried":
            model.variable("carried", key, initial[name], initial[name])
        elif family == "natural_inflow":
            inflow = model.system.series(model.case.assets[name].inflow)[t]
            model.variable(family, key, inflow, inflow)
        elif family == "rained":
            net = [(1.0, model.variable(family, key)), (1.0, model.variables("evaporated")[key])]
            model.equate("raining", key, net)


@dataclass(frozen=True)
class Blending:
    """A layout on the columns of a compiled plan. Arrays about limits are in the order of `limits`."""

    layout: Layout
    limits: dict[QualityLimit, float]
    columns: Array
    """Each stream's."""
    surplus: Array
    """A column for each varied pool and substance, in the order of `np.argwhere`."""
    pairs: Array
    """The onward and backward columns of each reversible link."""
    typical: float
    relaxed: frozenset[QualityLimit] = frozenset()
    """The limits that are wider than the user's."""

    @classmethod
    def on(cls, program: Program, layout: Layout, typical: float) -> "Blending":
        streams, backward = layout.streams, program.family("backward")
        pairs = [(column, backward[key]) for key, column in program.family("onward").items()]
        return cls(
            layout,
            layout.limits,
            np.array([program.entries[family][key] for family, key in streams.keys], dtype=np.int64),
            np.array(list(program.family("surplus").values()), dtype=np.int64),
            np.array(pairs, dtype=np.int64).reshape(-1, 2),
            typical,
        )

    def from_month(self, t: int, until: float = math.inf) -> "Blending":
        return replace(self, limits={k: level for k, level in self.limits.items() if t <= k.t < until})

    def widened(self, levels: Mapping[QualityLimit, float]) -> "Blending":
        known = {limit: level for limit, level in levels.items() if limit in self.limits}
        return replace(self, limits=self.limits | known, relaxed=self.relaxed | set(known))

    @property
    def streams(self) -> Streams:
        return self.layout.streams

    @property
    def linear(self) -> bool:
        """Whether every limit's inlets have known concentrations."""
        return not len(self.surplus) and not len(self.pairs)

    @cached_property
    def pool(self) -> Array:
        number = {key: p for p, key in enumerate(self.streams.pools)}
        return np.array([number[limit.node, limit.t] for limit in self.limits], dtype=np.int64)

    @cached_property
    def substance(self) -> Array:
        return np.array([self.streams.substances.index(k.substance) for k in self.limits], dtype=np.int64)

    @cached_property
    def side(self) -> Array:
        return np.array([float(limit.side) for limit in self.limits])

    @cached_property
    def level(self) -> Array:
        return np.asarray(np.array(list(self.limits.values())) / self.layout.unit[self.substance])

    @cached_property
    def size(self) -> Array:
        """The volume that each limit is likely to bear on."""
        wanted = self.layout.wanted[self.pool]
        return np.clip(np.where(wanted > 0, wanted, self.typical), 1e-3 * self.typical, self.typical)

    @cached_property
    def harm(self) -> Array:
        """By substance: 1 where only more of it can break a limit, −1 where only less can, and else 0."""
        sides = [set(self.side[self.substance == s]) for s in range(len(self.streams.substances))]
        return np.array([sum(own) for own in sides], dtype=float)
