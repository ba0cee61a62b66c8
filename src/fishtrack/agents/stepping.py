"""The compiled part of the simulation: draw a legal pattern, and lay out its waypoints."""

import math
from typing import NamedTuple

import numpy as np

from fishtrack.agents.environment import Places
from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.compiled import compiled

_QUICK_TRIES, _MOST_TRIES, _TRIES_AT_ONE_PACE = 12, 200, 6
_CHECKS_PER_CELL = 4
_MARGIN = 1e-6  # of a cell, so that rounding in other units cannot put an agent in a wall


class Library(NamedTuple):
    """Each observation once for each level, by situation.

    `members[starts[k]:starts[k + 1]]` are the rows of `moves` (patterns, look-ahead) for `keys[k]`.
    `pulls` (patterns,) serve the first level, and are empty if none were learnt.
    """

    keys: Ints
    starts: Ints
    members: Ints
    moves: Places
    pulls: Places


class Urges(NamedTuple):
    """For each agent: its pull, the step to where its neighbour is going, and the room to leave."""

    pulls: Places
    neighbours: Places
    rooms: Floats


@compiled
def plan(
    library: Library,
    keys: Ints,
    places: Places,
    turns: Places,
    urges: Urges,
    areas: Ints,
    random: np.random.Generator,
    routes: Places,
    levels: Ints,
) -> None:
    """Fill `routes` (agents, look-ahead * waypoints), and count the level of each draw in `levels`.

    `keys` is (levels, agents). An agent with no legal pattern stays, which the last entry counts.
    """
    for agent in range(len(places)):
        place, route, used = places[agent], routes[agent], len(keys)
        for level in range(len(keys)):
            at = min(np.searchsorted(library.keys, keys[level, agent]), len(library.keys) - 1)
            members = library.members[library.starts[at] : library.starts[at + 1]]
            if library.keys[at] != keys[level, agent]:
                continue
            turn, is_pulled = turns[agent], level == 0 and len(library.pulls) > 0
            if (
                is_pulled
                and _draw_pulled(library, members, place, turn, urges, agent, areas, random, route)
            ) or _draw(library.moves, members, place, turn, areas, random, route):
                used = level
                break
        levels[used] += 1
        if used == len(keys):
            for point in range(len(route)):
                route[point] = place


@compiled
def _draw_pulled(
    library: Library,
    members: Ints,
    place: complex,
    turn: complex,
    urges: Urges,
    agent: int,
    areas: Ints,
    random: np.random.Generator,
    route: Places,
) -> bool:
    """Shift a pattern's first move by how the agent's pull differs from its animal's.

    A move that meets a wall or a neighbour keeps its length and takes another pattern's direction.
    To draw it anew would favour short moves, and slow the agents.
    """
    pull, length = urges.pulls[agent], 0.0
    for attempt in range(_TRIES_AT_ONE_PACE):
        member = members[int(random.random() * len(members))]
        moves = library.moves[member].copy()
        root = moves[0] / math.sqrt(abs(moves[0]) + 1e-9) + pull - library.pulls[member]
        length = length if attempt else abs(root) ** 2
        moves[0] = root * (length / (abs(root) + 1e-12))
        is_crowding = abs(urges.neighbours[agent] - moves[0] * turn) < urges.rooms[agent]
        if not is_crowding and _follow(moves, place, turn, areas, route):
            return True
    return False


@compiled
def _draw(
    moves: Places,
    members: Ints,
    place: complex,
    turn: complex,
    areas: Ints,
    random: np.random.Generator,
    route: Places,
) -> bool:
    """Trying again after an illegal pattern is the same as renormalising the legal ones."""
    for _ in range(_QUICK_TRIES if len(members) <= _MOST_TRIES else _MOST_TRIES):
        if _follow(moves[members[int(random.random() * len(members))]], place, turn, areas, route):
            return True
    chosen, legal = -1, 0
    for member in members[: len(members) * (len(members) <= _MOST_TRIES)]:
        if _follow(moves[member], place, turn, areas, route):
            legal += 1
            chosen = member if random.random() * legal < 1 else chosen
    return chosen >= 0 and _follow(moves[chosen], place, turn, areas, route)


@compiled
def _follow(moves: Places, place: complex, turn: complex, areas: Ints, route: Places) -> bool:
    waypoints = len(route) // len(moves)
    for index in range(len(moves)):
        move, part = moves[index] * turn, route[index * waypoints : (index + 1) * waypoints]
        if _get_area(place + move, areas) < 0:
            return False
        checks = waypoints * math.ceil(abs(move) * _CHECKS_PER_CELL / waypoints)
        is_clear = True
        for check in range(1, checks):
            is_clear = is_clear and _get_area(place + move * check / checks, areas) >= 0
        if is_clear:
            for point in range(waypoints):
                part[point] = place + move * (point + 1) / waypoints
        elif _get_area(place, areas) == _get_area(place + move, areas) or not _go_by_gates(
            place, place + move, areas, part
        ):
            return False
        place += move
    return True


@compiled
def _get_area(place: complex, areas: Ints) -> int:
    x, y = place.real, place.imag
    if not (0 < x < areas.shape[1] and 0 < y < areas.shape[0]):
        return -1
    for dx, dy in (
        (-_MARGIN, -_MARGIN),
        (_MARGIN, -_MARGIN),
        (-_MARGIN, _MARGIN),
        (_MARGIN, _MARGIN),
    ):
        if (
            not (0 < x + dx < areas.shape[1] and 0 < y + dy < areas.shape[0])
            or areas[int(y + dy), int(x + dx)] < 0
        ):
            return -1
    return areas[int(y), int(x)]


@compiled
def _go_by_gates(start: complex, end: complex, areas: Ints, part: Places) -> bool:
    """Spread the waypoints along the shortest way through legal cells, if there is one."""
    height, width = areas.shape
    first, last = int(start.imag) * width + int(start.real), int(end.imag) * width + int(end.real)
    remaining, onward = np.full(areas.size, -1), np.empty(areas.size, np.int64)
    queue, head, tail = np.empty(areas.size, np.int64), 0, 1
    queue[0], remaining[last], onward[last] = last, 0, last
    while head < tail and remaining[first] < 0:
        cell, head = queue[head], head + 1
        for down, across in ((0, 1), (0, -1), (1, 0), (-1, 0)):
            row, column = cell // width + down, cell % width + across
            other = row * width + column
            if (
                0 <= row < height
                and 0 <= column < width
                and areas[row, column] >= 0
                and remaining[other] < 0
            ):
                remaining[other], onward[other], queue[tail], tail = (
                    remaining[cell] + 1,
                    cell,
                    other,
                    tail + 1,
                )
    if remaining[first] < 0:
        return False
    cell = first
    for point in range(len(part)):
        left = remaining[first] * (1 - (point + 1) / len(part))
        while remaining[cell] - 1 >= left:
            cell = onward[cell]
        here, there = (
            complex(cell % width, cell // width),
            complex(onward[cell] % width, onward[cell] // width),
        )
        part[point] = here + (there - here) * (remaining[cell] - left) + (0.5 + 0.5j)
    part[-1] = end
    return True
