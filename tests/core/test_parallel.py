from itertools import count, islice

import pytest

from fishtrack.core.parallel import map_in_threads, split_into_batches


def test_results_keep_their_order_and_an_endless_stream_is_not_drained():
    source = count()
    assert list(islice(map_in_threads(lambda n: n * n, source, 3), 20)) == [
        n * n for n in range(20)
    ]
    assert next(source) < 30


def test_an_error_in_a_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(map_in_threads(lambda n: 1 / n, [2, 1, 0], 2))


def test_last_batch_is_shorter():
    assert list(split_into_batches(range(5), 2)) == [[0, 1], [2, 3], [4]]
