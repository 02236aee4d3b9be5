"""Connectivity, against SciPy's."""

import numpy as np
import pytest
from scipy.sparse import csgraph

from headworks.common.graphs import DisjointSets, reachable


@pytest.mark.parametrize("seed", range(5))
def test_reachability_and_components_agree_with_scipy(seed):
    adjacency = np.random.default_rng(seed).random((30, 30)) < 0.04
    arcs = np.argwhere(adjacency).tolist()
    distances = csgraph.dijkstra(adjacency, indices=[0, 1], min_only=True)
    assert reachable(iter([0, 1]), iter(arcs)) == set(np.flatnonzero(np.isfinite(distances)))
    count, labels = csgraph.connected_components(adjacency, directed=False)
    sets = DisjointSets()
    assert sum(sets.union(*arc) for arc in arcs) == 30 - count
    assert len({(sets.find(vertex), label) for vertex, label in enumerate(labels)}) == count
