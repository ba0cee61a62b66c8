"""The identities of all tracklets at once, by a beam search through time.

A hypothesis is the latest tracklet of each fish. The next tracklet goes to any fish that is free,
so two seen together are never one. It earns its appearance's nats for that fish, and those of the
link from the fish's last. Hypotheses that agree on the present are merged, as in Viterbi's method.
"""

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.compiled import compiled
from fishtrack.tracking.reidentification.tracklets import Tracklets, rate_link

_WIDTH, _DEPTH_NATS = 128, 30.0
_FORESIGHT_NATS = 6.0
_SLOTS = 4096


def assign_identities(tracklets: Tracklets, evidence: Floats, worth: Floats) -> Ints:
    """(t,) each tracklet's fish, from 0, given its (t, fish) nats for being each.

    It is -1 for one that is left out, at the cost of its (t,) `worth` in nats. That is mostly a
    second box on one fish, which no hidden fish could have reached.
    """
    keys = np.random.default_rng(0).integers(1, 2**31, sum(evidence.shape) + 1)
    foresight = _look_along_tracks(tracklets.successors, evidence)
    return _search(tracklets, evidence, worth, foresight, *np.split(keys, [evidence.shape[1]]))


@compiled
def _look_along_tracks(successors: Ints, evidence: Floats) -> Floats:
    """(t + 1, fish) what lies ahead on each tracklet's track. It guides the pruning alone."""
    count, fish = evidence.shape
    ahead = np.zeros((count + 1, fish))
    for tracklet in range(count - 1, -1, -1):
        onward, best = successors[tracklet], -np.inf
        for each in range(fish if onward >= 0 else 0):
            ahead[tracklet, each] = ahead[onward, each] + evidence[onward, each]
            best = max(best, ahead[tracklet, each])
        for each in range(fish if onward >= 0 else 0):
            ahead[tracklet, each] = max(ahead[tracklet, each] - best, -_FORESIGHT_NATS)
    return ahead


@compiled
def _search(
    tracklets: Tracklets,
    evidence: Floats,
    worth: Floats,
    ahead: Floats,
    fish_keys: Ints,
    keys: Ints,
) -> Ints:
    count, fish = evidence.shape
    parents, choices = np.empty((count, _WIDTH), np.int16), np.empty((count, _WIDTH), np.int16)
    latest, spare = np.full((_WIDTH, fish), -1), np.full((_WIDTH, fish), -1)
    scores, hashes, size = np.zeros(_WIDTH), np.zeros(_WIDTH, np.int64), 1
    offers, sources = np.empty(_WIDTH * (fish + 1)), np.empty(_WIDTH * (fish + 1), np.int64)
    links, rated_for = np.empty(count + 1), np.full(count + 1, -1)
    slots, filled_for = np.empty(_SLOTS, np.int64), np.full(_SLOTS, -1)
    begins, ends = tracklets.begins, tracklets.ends
    for tracklet in range(count):
        offered, best = 0, -np.inf
        for parent in range(size):
            for each in range(fish):
                last = latest[parent, each]
                if last >= 0 and ends[last] >= begins[tracklet]:
                    continue
                if rated_for[last] != tracklet:
                    links[last], rated_for[last] = rate_link(tracklets, last, tracklet), tracklet
                score = scores[parent] + links[last] + evidence[tracklet, each]
                score += ahead[tracklet, each] - ahead[last, each]
                if score > best - _DEPTH_NATS:
                    offers[offered], sources[offered] = -score, parent * (fish + 1) + each + 1
                    offered, best = offered + 1, max(best, score)
            offers[offered], sources[offered] = (
                worth[tracklet] - scores[parent],
                parent * (fish + 1),
            )
            offered, best = offered + 1, max(best, scores[parent] - worth[tracklet])
        next_hashes, size = np.empty(_WIDTH, np.int64), 0
        for offer in np.argsort(offers[:offered]):
            if size == _WIDTH or -offers[offer] < best - _DEPTH_NATS:
                break
            parent, each = sources[offer] // (fish + 1), sources[offer] % (fish + 1) - 1
            key = hashes[parent]
            if each >= 0:
                key += fish_keys[each] * (keys[tracklet] - keys[latest[parent, each]])
            slot = key % _SLOTS
            while filled_for[slot] == tracklet and slots[slot] != key:
                slot = (slot + 1) % _SLOTS
            if filled_for[slot] == tracklet:
                continue
            slots[slot], filled_for[slot] = key, tracklet
            for other in range(fish):
                spare[size, other] = tracklet if other == each else latest[parent, other]
            scores[size], next_hashes[size] = -offers[offer], key
            parents[tracklet, size], choices[tracklet, size], size = parent, each, size + 1
        latest, spare, hashes = spare, latest, next_hashes
    for place in range(size):
        for each in range(fish):
            scores[place] -= ahead[latest[place, each], each]
    labels, place = np.empty(count, np.int64), int(scores[:size].argmax())
    for tracklet in range(count - 1, -1, -1):
        labels[tracklet], place = choices[tracklet, place], parents[tracklet, place]
    return labels
