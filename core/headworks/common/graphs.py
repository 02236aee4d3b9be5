"""Connectivity. SciPy has this too, but checking a file should not have to wait for SciPy to load."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


def reachable(starts: Iterable[Vertex], arcs: Iterable[tuple[Vertex, Vertex]]) -> set[Vertex]:
    """`starts`, and every vertex to which a directed path leads from one of them."""
    successors = defaultdict(set)
    for start, end in arcs:
        successors[start].add(end)
    frontier = list(reached := set(starts))
    while frontier:
        frontier += (new := successors[frontier.pop()] - reached)
        reached |= new
    return reached


class DisjointSets(Generic[Vertex]):
    def __init__(self) -> None:
        self._parent: dict[Vertex, Vertex] = {}

    def find(self, vertex: Vertex) -> Vertex:
        while (parent := self._parent.get(vertex, vertex)) != vertex:
            self._parent[vertex] = self._parent.get(parent, parent)
            vertex = parent
        return vertex

    def union(self, one: Vertex, other: Vertex) -> bool:
        """Whether they were in different sets."""
        one, other = self.find(one), self.find(other)
        self._parent[one] = other
        return one != other
