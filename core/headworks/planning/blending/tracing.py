"""A relaxation that follows each source's water separately. It gives a bound, and never a plan.

y is the volume of one *kind* of water on a stream, and q its share of a pool. Complete mixing is y = q·x on
every outlet of the pool. Without that, a pool could send its fresh water one way and its salty water another.
"""

import math
from collections import defaultdict

import numpy as np
from scipy import sparse

from headworks.planning.blending.problem import Blending
from headworks.planning.blending.streams import Array
from headworks.solver.bilinear import Bilinear
from headworks.solver.program import Program

Kind = tuple[int, bool]  # origins that are alike, and whether the water has been stored since it was drawn
Span = tuple[Array, Array]
Term = tuple[int, float]  # a column and its weight


class _Tracing:
    def __init__(self, blending: Blending, program: Program, monthly: bool) -> None:
        self.blending, self.streams, self.program = blending, blending.streams, program
        self.scales: list[float] = []
        self.tops: list[float] = []
        self.rows: list[tuple[float, list[Term], float, float]] = []
        self.products: list[tuple[int, int, int]] = []
        self.inlets: dict[int, list[int]] = defaultdict(list)
        self.outlets: dict[int, list[int]] = defaultdict(list)
        # Evaporation is left out. It only raises concentrations, so upper limits are relaxed by that.
        for i in np.flatnonzero(self.streams.gain > 0).tolist():
            self.inlets[int(self.streams.end[i])].append(i)
            self.outlets[int(self.streams.start[i])].append(i)
        self.kinds = self._kinds(monthly)
        self.kept: dict[int, dict[Kind, int]] = {}
        """What a limited pool does not pass on."""
        self.parts = {i: self._split(i) for streams in self.inlets.values() for i in streams}

    def _kinds(self, monthly: bool) -> dict[int, dict[Kind, Span]]:
        """The kinds of water that can be in each pool and origin, with the range of their concentrations."""
        streams, count = self.streams, len(self.streams.pools)
        series: dict[str, list[tuple[float, ...]]] = defaultdict(list)
        for (name, _), levels in zip(streams.origins, streams.levels.tolist(), strict=True):
            series[name].append(tuple(levels))
        alike: dict[tuple[tuple[float, ...], ...], int] = {}
        kinds: dict[int, dict[Kind, Span]] = defaultdict(dict)
        for o, (name, _) in enumerate(streams.origins):
            steady = monthly or len(set(series[name])) == 1  # Then storing it changes nothing.
            group = alike.setdefault(
                (tuple(streams.levels[o]),) if steady else tuple(series[name]), len(alike)
            )
            kinds[count + o][group, steady] = streams.levels[o], streams.levels[o]
        for p in np.flatnonzero(self.blending.layout.unmetered).tolist():
            kinds[p][-1, True] = (streams.levels.max(axis=0),) * 2
        queue = dict.fromkeys(kinds)
        while queue:
            start = next(iter(queue))
            del queue[start]
            for i in self.outlets.get(start, []):
                end = int(streams.end[i])
                for kind, (low, high) in kinds[start].items():
                    known = kinds[end].get(self._onward(i, kind))
                    if known is None or (low < known[0]).any() or (high > known[1]).any():
                        least, most = known or (low, high)
                        kinds[end][self._onward(i, kind)] = np.minimum(low, least), np.maximum(high, most)
                        queue[end] = None
        return kinds

    def _onward(self, stream: int, kind: Kind) -> Kind:
        return kind[0], kind[1] or self.streams.keys[stream][0] == "carried"

    def _column(self, scale: float, most: float = math.inf) -> int:
        self.scales.append(scale)
        self.tops.append(most)
        return self.program.columns + len(self.scales) - 1

    def _require(self, least: float, terms: list[Term], most: float, scale: float | None = None) -> None:
        self.rows.append((least, terms, most, scale or self.blending.typical))

    def _split(self, stream: int) -> dict[Kind, int]:
        """x = Σ y."""
        whole, kinds = int(self.blending.columns[stream]), self.kinds[int(self.streams.start[stream])]
        if len(kinds) < 2:
            return dict.fromkeys(kinds, whole)
        parts = {kind: self._column(self.blending.typical) for kind in kinds}
        self._require(0.0, [(whole, -1.0), *((part, 1.0) for part in parts.values())], 0.0)
        return parts

    def mixing_pools(self) -> list[int]:
        return [p for p in self.inlets if len(self.kinds[p]) > 1 and self.outlets.get(p)]

    def size(self) -> int:
        """How many products complete mixing takes."""
        return sum(len(self.kinds[p]) * (1 + len(self.outlets[p])) for p in self.mixing_pools())

    def _arriving(self, pool: int) -> dict[Kind, list[Term]]:
        arriving: dict[Kind, list[Term]] = {kind: [] for kind in self.kinds[pool]}
        for i in self.inlets[pool]:
            for kind, part in self.parts[i].items():
                arriving[self._onward(i, kind)].append((part, float(self.streams.gain[i])))
        return arriving

    def conserve_kinds(self, pool: int) -> None:
        """Σ y leaving ≤ Σ y arriving, for each kind."""
        if self.blending.layout.unmetered[pool]:
            return
        if pool in self.blending.pool:
            self.kept[pool] = {kind: self._column(self.blending.typical) for kind in self.kinds[pool]}
        for kind, arriving in self._arriving(pool).items():
            leaving = [(self.parts[j][kind], -1.0) for j in self.outlets[pool]]
            if pool in self.kept:
                self._require(0.0, [*arriving, *leaving, (self.kept[pool][kind], -1.0)], 0.0)
            else:
                self._require(0.0, arriving + leaving, math.inf)

    def mix_completely(self, pool: int) -> None:
        """Σ q = 1, and y = q·x for what arrives and for each outlet."""
        typical, columns, gain = self.blending.typical, self.blending.columns, self.streams.gain
        total, shares = self._column(typical), []
        self._require(
            0.0, [(total, -1.0), *((int(columns[i]), float(gain[i])) for i in self.inlets[pool])], 0.0
        )
        if kept := self.kept.get(pool):
            rest = self._column(typical)
            self._require(0.0, [(rest, -1.0), *((part, 1.0) for part in kept.values())], 0.0)
        for kind, arriving in self._arriving(pool).items():
            share, part = self._column(1.0, 1.0), self._column(typical)
            self._require(0.0, [(part, -1.0), *arriving], 0.0)
            self.products.append((part, share, total))
            self.products += [(self.parts[j][kind], share, int(columns[j])) for j in self.outlets[pool]]
            self.products += [(kept[kind], share, rest)] if kept else []
            shares.append((share, 1.0))
        self._require(1.0, shares, 1.0, scale=1.0)

    def limit_quality(self) -> None:
        """Σ y·(C − limit) ≤ 0 for what arrives, leaves and is kept, each kind at its most favourable."""
        b, streams = self.blending, self.streams
        concentrated = np.isinf(streams.span()[1][b.pool, b.substance]) & (b.side < 0)
        for k in np.flatnonzero(~concentrated).tolist():
            pool, s, side = int(b.pool[k]), int(b.substance[k]), float(b.side[k])
            outlets = [] if b.layout.unmetered[pool] else self.outlets.get(pool, [])
            for group in (self.inlets[pool], *([j] for j in outlets)):
                terms = [
                    (
                        part,
                        side
                        * streams.gain[i]
                        * (self.kinds[int(streams.start[i])][kind][side < 0][s] - b.level[k]),
                    )
                    for i in group
                    for kind, part in self.parts[i].items()
                ]
                self._require(-math.inf, terms, 0.0, float(b.size[k]))
            if pool in self.kept:
                levels = {kind: span[side < 0][s] for kind, span in self.kinds[pool].items()}
                terms = [(part, side * (levels[kind] - b.level[k])) for kind, part in self.kept[pool].items()]
                self._require(-math.inf, terms, 0.0, float(b.size[k]))

    def compiled(self) -> Bilinear:
        program, n, extra = self.program, self.program.columns, len(self.scales)
        wide = program.with_columns(np.array(self.tops), np.array(self.scales))
        cells = [(row, *term) for row, (_, terms, _, _) in enumerate(self.rows) for term in terms]
        rows, columns, weights = np.array(cells).reshape(-1, 3).T
        matrix = sparse.csc_array(
            (weights, (rows.astype(int), columns.astype(int))), (len(self.rows), n + extra)
        )
        lower, upper, scale = (np.array([row[part] for row in self.rows], dtype=float) for part in (0, 2, 3))
        products = np.array(self.products, dtype=np.int64).reshape(-1, 3)
        return Bilinear(wide.with_rows(matrix, lower, upper, scale), products, list(self.blending.pairs))


def traced(blending: Blending, program: Program, most_products: int) -> Bilinear:
    """The program's own columns keep their numbers.

    To keep under `most_products`, a source's stored months count as one kind, and then pools need not mix.
    """
    tracing = _Tracing(blending, program, monthly=False)
    if tracing.size() <= most_products:
        finer = _Tracing(blending, program, monthly=True)
        tracing = finer if finer.size() <= most_products else tracing
    mixed = tracing.size() <= most_products
    for pool in tracing.mixing_pools():
        tracing.conserve_kinds(pool)
        if mixed:
            tracing.mix_completely(pool)
    tracing.limit_quality()
    return tracing.compiled()
