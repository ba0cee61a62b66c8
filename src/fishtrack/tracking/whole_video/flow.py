"""Minimum-cost flow through a graph whose edges all point forward."""

import heapq

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.compiled import compiled


def solve_flow(
    tails: Ints, heads: Ints, costs: Floats, capacities: Ints, most: int, dearest: float = 0.0
) -> Ints:
    """(edges,) flow from node 0 to the last node: up to `most` units, each cheaper than `dearest`.

    Every edge must go from a lower node to a higher one, and every node must be reachable. The work
    is one shortest-path search for each unit, so it grows with the graph and not with its square.
    """
    count = len(tails)
    # Edge e + count is the way back along edge e.
    sources, targets = np.r_[tails, heads], np.r_[heads, tails]
    order = np.argsort(sources, kind="stable")
    offsets = np.searchsorted(sources[order], np.arange(heads.max() + 2))
    place = np.argsort(order)
    room = np.r_[capacities, np.zeros(count, int)][order]
    reverse = place[(order + count) % (2 * count)]
    _augment(
        offsets, targets[order], np.r_[costs, -costs][order], room, reverse, most, float(dearest)
    )
    return room[place[count:]]


@compiled
def _augment(
    offsets: Ints,
    targets: Ints,
    costs: Floats,
    room: Ints,
    reverse: Ints,
    most: int,
    dearest: float,
) -> None:
    """Successive shortest paths, by Dijkstra's search on costs that potentials keep positive."""
    nodes = len(offsets) - 1
    potential = np.full(nodes, np.inf)
    potential[0] = 0.0
    for node in range(nodes):
        for edge in range(offsets[node], offsets[node + 1]):
            if room[edge]:
                potential[targets[edge]] = min(
                    potential[targets[edge]], potential[node] + costs[edge]
                )
    arrival = np.zeros(nodes, np.int64)
    for _ in range(most):
        distance, settled = np.full(nodes, np.inf), np.zeros(nodes, np.bool_)
        distance[0] = 0.0
        queue = [(0.0, 0)]
        while queue:
            far, node = heapq.heappop(queue)
            if settled[node]:
                continue
            settled[node] = True
            for edge in range(offsets[node], offsets[node + 1]):
                target = targets[edge]
                if room[edge] and not settled[target]:
                    farther = far + costs[edge] + potential[node] - potential[target]
                    if farther < distance[target]:
                        distance[target], arrival[target] = farther, edge
                        heapq.heappush(queue, (farther, target))
        if distance[nodes - 1] + potential[nodes - 1] > dearest - 1e-6:
            return
        for node in range(nodes):
            if settled[node]:
                potential[node] += distance[node]
        node = nodes - 1
        while node:
            edge = arrival[node]
            room[edge] -= 1
            room[reverse[edge]] += 1
            node = targets[reverse[edge]]
