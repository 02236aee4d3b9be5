"""Where the water at each node came from, under complete mixing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from headworks.planning.model.plan_tables import PlanTables
from headworks.planning.results import SourceShare

_DRY = 0.1  # of the audit's tolerance
_TRACE = 1e-9
Mix = dict[str, float]  # the share of each source


def source_mix(plan: PlanTables, nodes: Iterable[str]) -> list[SourceShare]:
    """A reservoir stands for what it started with and its natural inflow. Rain counts as what it falls on."""
    system, count = plan.system, plan.system.months
    names = [node.id for node in system.nodes]
    place = {name: k for k, name in enumerate(names)}
    # A pool is a node in a month. One further pool for each node holds the water that is its own.
    size = len(names) * count
    starts, ends, volumes = map(np.concatenate, zip(*_streams(plan, place), strict=True))
    running = (volumes > _DRY * plan.tolerance) & (
        ends >= (len(system.sources) + len(system.aquifers)) * count
    )
    starts, ends, volumes = starts[running], ends[running], volumes[running]
    shares = volumes / np.bincount(ends, volumes, size)[ends]
    inlets = sparse.csr_array((shares, (ends, starts)), shape=(size + len(names),) * 2)
    mixes: dict[int, Mix] = {size + k: {name: 1.0} for k, name in enumerate(names)}
    wanted = [place[name] * count + t for name in nodes for t in range(count)]
    _trace(inlets, wanted, mixes)
    return [
        {
            "node": names[pool // count],
            "month": plan.months[pool % count],
            "source": name,
            "share": round(share, 11),
        }
        for pool in wanted
        for name, share in mixes[pool].items()
    ]


def _streams(plan: PlanTables, place: dict[str, int]) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    system, count = plan.system, plan.system.months
    drawn = len(system.sources) + len(system.aquifers)

    def pools(names: Iterable[str | None], own: bool = False) -> np.ndarray:
        by_month = into(names)
        nodes = by_month // count
        return np.where(own | (nodes < drawn), len(place) * count + nodes, by_month)

    def into(names: Iterable[str | None]) -> np.ndarray:
        nodes = np.array([place[str(name)] for name in names], dtype=np.int64)
        return nodes[:, None] * count + np.arange(count)

    links, stores = system.links, [row.id for row in system.reservoirs]
    spilling = [row for row in system.reservoirs if row.spill_to]
    returning = [row for row in system.demands if row.returns_to]
    delivered, tails, heads = plan.delivered.of(links), [k.from_ for k in links], [k.to for k in links]
    kept = plan.opening.of(system.reservoirs) * (1 - plan.stated(system.reservoirs, "loss"))
    for start, end, volumes in (
        (pools(tails), into(heads), delivered),
        (pools(heads), into(tails), -delivered),
        (np.where(np.arange(count) > 0, into(stores) - 1, pools(stores, own=True)), into(stores), kept),
        (pools(stores, own=True), into(stores), plan.stated(system.reservoirs, "inflow")),
        (
            pools(row.id for row in spilling),
            into(row.spill_to for row in spilling),
            plan.spilled.of(spilling),
        ),
        (
            pools(row.id for row in returning),
            into(row.returns_to for row in returning),
            plan.returned.of(returning),
        ),
    ):
        yield start.ravel(), end.ravel(), volumes.ravel()


def _trace(inlets: sparse.csr_array, wanted: list[int], mixes: dict[int, Mix]) -> None:
    """Upstream first. A pool has few of the sources, so this is far quicker than solving for each source."""
    pointers, above, shares = inlets.indptr.tolist(), inlets.indices.tolist(), inlets.data.tolist()
    labels = connected_components(inlets, connection="strong")[1]
    loops: dict[int, list[int]] = defaultdict(list)
    for pool in np.flatnonzero(np.bincount(labels)[labels] > 1).tolist():
        loops[labels[pool]].append(pool)
    loop_of = {pool: loop for loop in loops.values() for pool in loop}

    def brought(pool: int) -> Mix:
        first, last = pointers[pool], pointers[pool + 1]
        if last - first == 1 and above[first] in mixes:
            return mixes[above[first]]
        mix: Mix = {}
        for start, share in zip(above[first:last], shares[first:last], strict=True):
            for name, part in mixes.get(start, {}).items():
                if share * part > _TRACE:
                    mix[name] = mix.get(name, 0.0) + share * part
        return mix

    stack = wanted[::-1]
    while stack:
        pool = stack.pop()
        if pool in mixes:
            continue
        loop = loop_of.get(pool, [pool])
        waiting = [
            k for p in loop for k in above[pointers[p] : pointers[p + 1]] if k not in mixes and k not in loop
        ]
        if waiting:
            stack += [pool, *waiting]
        elif len(loop) == 1:
            mixes[pool] = brought(pool)
        else:
            given = list(map(brought, loop))
            sources = list({name: None for mix in given for name in mix})
            matrix = np.eye(len(loop)) * (1 + 1e-13) - inlets[loop][:, loop].toarray()
            solved = np.linalg.solve(matrix, [[mix.get(name, 0.0) for name in sources] for mix in given])
            for member, row in zip(loop, solved.tolist(), strict=True):
                mixes[member] = {
                    name: share for name, share in zip(sources, row, strict=True) if share > _TRACE
                }
