import ast
import json
from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishtrack import FishtrackError
from fishtrack.pairs import CALCULI, Tolerances, encode_paths
from fishtrack.pairs.calculus import Steps, spell_states

SIGNS = {"-": -1, "0": 0, "+": 1}


def parse(texts):
    return [[SIGNS[sign] for sign in text.split(",")] for text in texts]


@cache
def list_reachable(tolerances):
    grid = np.array(list(product(range(-5, 6), repeat=4)), float)
    moves = grid.reshape(-1, 2, 2).transpose(1, 0, 2)
    states = Steps(np.tile([7.0, 0], (len(grid), 1)), moves, tolerances).encode(CALCULI["full"])
    return set(map(tuple, states.tolist()))


def test_each_code_means_what_the_papers_say():
    # a heads for b and to its left; b leaves along the line, more slowly.
    a, b = np.array([[0, 0], [2, 1]]), np.array([[9, 0], [10, 0]])
    assert spell_states(encode_paths(a, b, "full")) == ["(- + + - 0 +)"]
    assert spell_states(encode_paths(a, b, "B")) == ["(- +)"]


def test_in_3d_orientations_are_compared_by_kappa():
    a = np.array([[0, 0, 0, 90, 90, 10], [0, 0, 1, 90, 90, 10]])
    b = np.array([[0, 0, 5, 84, 94, 16], [3, 0, 6, 84, 94, 16]])
    assert spell_states(encode_paths(a, b, "3d")) == ["(- + - - + 0 -)"]
    assert spell_states(encode_paths(a[:, :3], b[:, :3], "3d-position")) == ["(- + - -)"]
    for calculus, cause in (("3d", "alpha"), ("C", "left or right"), ("D", "choose B, C")):
        with pytest.raises(FishtrackError, match=cause):
            encode_paths(a[:, :3], b[:, :3], calculus)


@given(st.floats(0, 3), st.floats(0, 40))
def test_no_tolerance_leads_outside_the_305_states(move, angle):
    exact = list_reachable(Tolerances())
    assert len(exact) == 305
    assert list_reachable(Tolerances(move, angle)) <= exact


@given(st.integers(0, 1000), st.sampled_from([("B", 2), ("C", 2), ("full", 2), ("3d", 6)]))
def test_swapping_the_codes_is_swapping_the_animals(seed, kind):
    a, b = np.random.default_rng(seed).normal(0, 5, (2, 20, kind[1]))
    forth, back = (encode_paths(*pair, kind[0], Tolerances(1, 5)) for pair in ((a, b), (b, a)))
    np.testing.assert_array_equal(CALCULI[kind[0]].swap(forth), back)


def test_the_305_states_are_the_reference_ones(shared_data):
    lines = (shared_data / "reference/qtc_full_states.csv").read_text().split()[1:]
    assert list_reachable(Tolerances()) == set(map(tuple, parse(lines)))


@pytest.mark.parametrize(("calculus", "key"), [("B", "qtcbs"), ("C", "qtccs")])
def test_states_equal_qsrlibs(shared_data, calculus, key):
    folder = shared_data / "reference/qsrlib"
    table = np.genfromtxt(folder / "qtc.csv", delimiter=",", skip_header=1)
    expected = [each[key] for each in json.loads((folder / f"{key}_nocollapse.txt").read_text())]
    states = encode_paths(table[:, 1:3], table[:, 4:6], calculus, Tolerances(0.01))
    assert states.tolist() == parse(expected)


def test_states_equal_qsrlibs_at_no_tolerance(shared_data):
    folder = shared_data / "reference/qsrlib"
    table = np.genfromtxt(folder / "data1.csv", delimiter=",", skip_header=1)
    lines = json.loads((folder / "data1_qtccs_novalidate_nocollapse.txt").read_text())
    entries = [
        line.split(",", 3) for line in sorted(lines, key=lambda line: float(line.split(",")[0]))
    ]
    paths = {"o1": table[:, 1:3], "o2": table[:, 6:8]}
    for first, second in (("o1", "o2"), ("o2", "o1")):
        expected = [ast.literal_eval(entry[3])["qtccs"] for entry in entries if entry[1] == first]
        assert encode_paths(paths[first], paths[second]).tolist() == parse(expected)
