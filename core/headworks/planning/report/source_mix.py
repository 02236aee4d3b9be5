"""Where the water at each node came from, under complete mixing."""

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
    # The pools of a loop, which feed each other, are one part. Any other pool is a part by itself.
    count, labels = connected_components(inlets, connection="strong")
    members = sparse.csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))
    feeding = sparse.csr_array(members @ inlets @ members.T)
    pointers, above, shares = inlets.indptr.tolist(), inlets.indices.tolist(), inlets.data.tolist()
    firsts, pools = members.indptr.tolist(), members.indices.tolist()
    starts, feeders = feeding.indptr.tolist(), feeding.indices.tolist()

    def brought(pool: int) -> Mix:
        first, last = pointers[pool], pointers[pool + 1]
        if last - first == 1 and above[first] in mixes:
            return mixes[above[first]]
        mix: Mix = {}
        for at in range(first, last):
            share = shares[at]
            for name, part in mixes.get(above[at], {}).items():
                if share * part > _TRACE:
                    mix[name] = mix.get(name, 0.0) + share * part
        return mix

    def mix_loop(loop: list[int]) -> None:
        places, given = {pool: k for k, pool in enumerate(loop)}, list(map(brought, loop))
        sources = {name: k for k, name in enumerate({name: None for mix in given for name in mix})}
        matrix, known = np.eye(len(loop)) * (1 + 1e-13), np.zeros((len(loop), len(sources)))
        for row, (pool, mix) in enumerate(zip(loop, given, strict=True)):
            for name, share in mix.items():
                known[row, sources[name]] = share
            for at in range(pointers[pool], pointers[pool + 1]):
                if above[at] in places:
                    matrix[row, places[above[at]]] -= shares[at]
        for pool, solved in zip(loop, np.linalg.solve(matrix, known).tolist(), strict=True):
            mixes[pool] = {name: share for name, share in zip(sources, solved, strict=True) if share > _TRACE}

    seen, stack = [False] * count, labels[wanted[::-1]].tolist()
    while stack:
        part = stack.pop()
        if part < 0:  # Everything upstream of it is now known.
            loop = pools[firsts[~part] : firsts[~part + 1]]
            if len(loop) > 1:
                mix_loop(loop)
            elif loop[0] not in mixes:
                mixes[loop[0]] = brought(loop[0])
        elif not seen[part]:
            seen[part] = True
            stack += [~part, *feeders[starts[part] : starts[part + 1]]]
