from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from fishtrack.io.files.natural import sort_naturally


@given(st.lists(st.tuples(st.integers(0, 120), st.integers(0, 10**12))), st.integers(0, 4))
def test_numbers_sort_by_value_whatever_the_padding_and_case(pairs, padding):
    def to_path(day, frame):
        return Path(f"day{day}/{'IMG' if frame % 2 else 'img'}{frame:0{padding}d}.png")

    paths = [to_path(*pair) for pair in pairs]
    assert sort_naturally(paths) == [to_path(*pair) for pair in sorted(pairs)]


@given(st.lists(st.text("aA01²٣ .", min_size=1, max_size=4).map(Path)))
def test_the_order_does_not_depend_on_the_listing(paths):
    assert sort_naturally(paths) == sort_naturally(reversed(paths))
