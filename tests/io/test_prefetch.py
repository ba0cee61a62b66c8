import itertools
import threading

import pytest

from fishtrack.io.video.prefetch import prefetch


@pytest.mark.parametrize("depth", [1, 3, 500])
def test_items_keep_their_order(depth):
    items = [None, *range(200)]
    assert list(prefetch(items, depth)) == items


def test_an_error_arrives_after_the_items_before_it():
    quotients = prefetch((6 // n for n in (1, 2, 0, 3)), 4)
    assert [next(quotients), next(quotients)] == [6, 3]
    with pytest.raises(ZeroDivisionError):
        next(quotients)


@pytest.mark.parametrize("depth", [1, 4])
def test_leaving_early_closes_the_source_and_ends_the_thread(depth):
    made, closed_in, is_full = [], [], threading.Event()

    def count():
        try:
            for n in itertools.count():
                made.append(n)
                if n > depth:
                    is_full.set()
                yield n
        finally:
            closed_in.append(threading.current_thread())

    source = count()
    for _ in prefetch(source, depth):
        assert is_full.wait(60)
        break
    assert len(made) == depth + 2
    assert not closed_in[0].is_alive()


def test_an_unbounded_queue_is_refused():
    with pytest.raises(ValueError, match="depth"):
        next(prefetch([1], 0))
