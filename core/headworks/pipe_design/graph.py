"""Spanning trees of a network, and the flows, paths and loops that they give."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from headworks.common.graphs import DisjointSets
from headworks.pipe_design.network import Mask, Network
from headworks.solver.program import Vector


class Tree:
    """The tree that takes the inlets, then each of `preferred` that closes no loop."""

    def __init__(self, network: Network, preferred: Iterable[int]) -> None:
        self._network = network
        starts, ends = network.start.tolist(), network.end.tolist()
        groups: DisjointSets[int] = DisjointSets()
        around: list[list[tuple[int, int, int]]] = [[] for _ in range(network.root + 1)]
        for edge in (*range(len(network.problem.pipes), network.edges), *preferred):
            if groups.union(starts[edge], ends[edge]):
                around[starts[edge]].append((edge, ends[edge], 1))
                around[ends[edge]].append((edge, starts[edge], -1))
        self.signs = np.zeros(network.edges)
        """By edge: 1 where it is drawn away from the root, −1 towards it, and 0 outside the tree."""
        self._feeds: dict[int, tuple[int, int]] = {}  # vertex → its edge and its parent, from the root down
        reached = [network.root]
        for parent in reached:
            for edge, vertex, sign in around[parent]:
                if not self.signs[edge]:
                    self.signs[edge], self._feeds[vertex] = sign, (edge, parent)
                    reached.append(vertex)
        self.holds: Mask = self.signs != 0

    @cached_property
    def flows(self) -> Vector:
        """By loading and edge, with nothing flowing outside the tree."""
        network = self._network
        below = np.vstack([network.demands.T, np.zeros(network.loadings)])
        flows = np.zeros((network.edges, network.loadings))
        for vertex, (edge, parent) in reversed(self._feeds.items()):
            flows[edge] = below[vertex]
            below[parent] += below[vertex]
        return flows.T * self.signs

    def loop(self, chord: int) -> list[int]:
        """The edges of the tree that an edge outside it makes a loop with."""
        edges: set[int] = set()
        for vertex in (int(self._network.start[chord]), int(self._network.end[chord])):
            while vertex in self._feeds:
                edge, vertex = self._feeds[vertex]
                edges ^= {edge}
        return sorted(edges)

    @cached_property
    def paths(self) -> Vector:
        """By vertex, the root too, and edge: +1 or −1 for the direction in which the path passes it."""
        paths = np.zeros((self._network.root + 1, self._network.edges))
        for vertex, (edge, parent) in self._feeds.items():
            paths[vertex] = paths[parent]
            paths[vertex, edge] = self.signs[edge]
        return paths

    @cached_property
    def loops(self) -> Vector:
        """By loop and edge: +1 or −1 for the direction in which the loop passes it."""
        chords = np.flatnonzero(~self.holds)
        loops: Vector = self.paths[self._network.start[chords]] - self.paths[self._network.end[chords]]
        loops[np.arange(len(chords)), chords] = 1.0
        return loops


def nearest_tree(network: Network, lengths: Vector) -> Tree:
    """Each vertex is fed by its shortest way from a source, as far as the pipes that must be built allow."""
    from scipy.sparse import csgraph, csr_array

    size = network.root + 1
    shortest = np.argsort(lengths, kind="stable")
    _, first = np.unique((network.start * size + network.end)[shortest], return_index=True)
    edges = shortest[first]  # SciPy would add up the lengths of edges with the same ends.
    graph = csr_array((lengths[edges] + 1e-9, (network.start[edges], network.end[edges])), shape=(size, size))
    distance = csgraph.dijkstra(graph, directed=False, indices=network.root)
    detour = lengths - np.abs(distance[network.start] - distance[network.end])
    return Tree(network, np.lexsort((detour, network.candidate)).tolist())
