import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishtrack import FishtrackError
from fishtrack.pairs import CALCULI, Nwsa
from fishtrack.pairs.nwsa import compute_substitution, learn_weights, normalise


def align_plainly(first, second, weights, gap):
    table = np.zeros((len(first) + 1, len(second) + 1))
    table[1:, 0], table[0, 1:] = (
        gap * np.arange(1, len(first) + 1),
        gap * np.arange(1, len(second) + 1),
    )
    for i, ours in enumerate(first):
        for j, theirs in enumerate(second):
            match = table[i, j] + np.abs(ours - theirs) @ weights
            table[i + 1, j + 1] = min(match, table[i, j + 1] + gap, table[i + 1, j] + gap)
    return table[-1, -1]


def draw_sequences(seed, count, codes, longest=9):
    random = np.random.default_rng(seed)
    return [random.integers(-1, 2, (random.integers(1, longest + 1), codes)) for _ in range(count)]


def test_the_substitution_matrix_is_table_two():
    states = np.array(
        [(-1, 1), (1, -1), (0, -1), (-1, -1), (-1, 0), (0, 1), (1, 1), (1, 0), (0, 0)]
    )
    table = (
        "043211232 401233212 310122321 221013432 132102321 132320121 223431012 312322101 221211210"
    )
    expected = [[int(digit) for digit in row] for row in table.split()]
    assert compute_substitution(states, np.ones(1), CALCULI["B"]).tolist() == expected


def test_a_feature_that_changes_often_weighs_little_and_one_that_never_does_weighs_one():
    states = np.zeros((5, 6), int)
    states[:, 0], states[2:, 3] = [1, -1, 1, -1, 1], 1
    assert learn_weights([states, -states], CALCULI["full"]).tolist() == [0.25, 1, 1, 1]


def test_normalising_repeats_each_state_in_proportion():
    assert normalise(np.arange(3), 6).tolist() == [0, 0, 1, 1, 2, 2]
    assert normalise(np.arange(3), 7).tolist() == [0, 0, 0, 1, 1, 2, 2]


@pytest.mark.parametrize("backend", ["compiled", "torch"])
@given(
    st.integers(0, 999),
    st.sampled_from(list(CALCULI)),
    st.sampled_from([0, 0.3, 1, 2.5, None]),
    st.booleans(),
)
def test_each_backend_equals_a_plain_loop(backend, seed, name, gap, ignore_order):
    calculus = CALCULI[name]
    sequences = draw_sequences(seed, 5, len(calculus.codes))
    nwsa = Nwsa(name, gap_penalty=gap, ignore_order=ignore_order, backend=backend).fit(sequences)
    even, weights = nwsa.normalise(sequences), nwsa.weights_[calculus.features]
    views = [even, calculus.swap(even)] if ignore_order else [even]
    penalty = np.inf if gap is None else gap
    expected = np.min(
        [[[align_plainly(a, b, weights, penalty) for b in view] for a in even] for view in views],
        axis=0,
    )
    np.testing.assert_allclose(nwsa.compute_distances(sequences), expected, atol=1e-4)
    np.testing.assert_allclose(
        nwsa.compute_distances(sequences[:2], sequences), expected[:2], atol=1e-4
    )
    assert nwsa.align(*sequences[:2])[0] == pytest.approx(expected[0, 1])


def test_chunks_and_lanes_do_not_change_the_result():
    sequences = draw_sequences(0, 70, 4, longest=12)
    compiled = Nwsa().fit(sequences)
    tiny = Nwsa(backend="torch", memory_mb=0.05).fit(sequences)
    whole = compiled.compute_distances(sequences, sequences)
    for nwsa in compiled, tiny:
        np.testing.assert_allclose(nwsa.compute_distances(sequences), whole, atol=1e-4)


def test_the_alignment_shows_its_gaps():
    first, second = np.array([[1, 1], [-1, -1], [1, -1]]), np.array([[-1, -1], [1, -1], [0, 0]])
    nwsa = Nwsa("B", ignore_order=False).fit([first, second])
    cost, columns, swapped = nwsa.align(first, second)
    assert (cost, columns.tolist(), swapped) == (2, [[0, -1], [1, 0], [2, 1], [-1, 2]], False)


def test_one_long_sequence_does_not_lengthen_the_others():
    sequences = [np.zeros((5000, 4), int), np.ones((10, 4), int)]
    assert (Nwsa().fit(sequences).length_, Nwsa(max_length=None).fit(sequences).length_) == (
        80,
        5000,
    )


@pytest.mark.parametrize(
    "sequences", [[], [np.zeros((0, 4))], [np.zeros((3, 2))], [np.full((3, 4), 2)]]
)
def test_sequences_of_another_kind_are_refused(sequences):
    with pytest.raises(FishtrackError, match=r"\(steps, 4\)"):
        Nwsa().fit(sequences)
