import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishtrack import FishtrackError
from fishtrack.agents import fit_environment, load_map, parse_map

# The paper's table 1, from address 1 on, with the dashes that its text has lost put back.
TABLE_ONE = """
----ww-woL ---wwwwooL ---wwwoooL ---wwwoowL ---wwbowbL ---wbbwbbB ---bbwbbwB ---bwibwiM ---wiiwiiM
---iiiiiiM ---iiwiiwM ---iwbiwbM ---wbbwbbB ---bbwbbwB ---bwwbwoR ---wwwwooR ---wwwoooR ---wwwoowR
---ww-ow-R -ww-wo-woL wwwwoowooL wwwooooooL wwwoowoowL wwbowbowbL wbbwbbwbbB bbwbbwbbwB bwibwibwoM
wiiwiiwooM iiiiiioooM iiwiiwoowM iwbiwbowbM wbbwbbwbbB bbwbbwbbwB bwwbwobwoR wwwwoowooR wwwooooooR
wwwoowoowR ww-ow-ow-R -wo-wo-woL woowoowooL oooooooooL oowoowoogL owbowbogtL wbbwbbgttB bbwbbwttgB
bwibwotgoM wiiwoogooM iiiooooooM iiwoowoogM iwbowbogtM wbbwbbgttB bbwbbwttgB bwobwotgoR woowoogooR
oooooooooR oowoowoowR ow-ow-ow-R -wo-wo-woL woowoowooL oooooooooL oowoogoowL owbogtowbL wbbgttwbbT
bbwttgbbwT bwotgobwoM woogoowooM oooooooooM oowoogoowM owbogtowbM
"""


def test_the_box_gives_the_papers_descriptors():
    assert list(map(load_map("box").describe, range(1, 70))) == TABLE_ONE.split()


def test_the_larger_example_has_six_areas():
    larger = load_map("six-areas")
    assert (larger.ground.shape, larger.areas.max()) == ((11, 40), 6)


def test_a_map_may_be_typed_loosely_or_come_from_a_spreadsheet(tmp_path):
    text = "# pond\r\nCell: 2,5\r\norigin = 1, -2\r\n\r\nW;T;w\r\nw b  w # two areas\r\n"
    (tmp_path / "map.csv").write_text(text, "utf-16")
    pond = load_map(tmp_path / "map.csv")
    assert (pond.rows, pond.cell, pond.origin) == (("wtw", "wbw"), 2.5, (1, -2))


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("ww\nw 0", "line 2: column 3 holds '0'"),
        ("ww\n\nwww", "line 3: column 3: the row has 3"),
        ("www\nw", "line 2: column 2: the row has 1"),
        ("cell: -1\nw", "line 1: column 6"),
        ("w\nareas: a b", "line 2: column 7 needs a name for each area, and there are 1"),
        ("size: 3\nw", "line 1: column 1"),
        ("b-", "no cell"),
    ],
)
def test_a_bad_map_is_refused_with_its_line_and_column(text, place):
    with pytest.raises(FishtrackError, match=place):
        parse_map(text)


@given(st.text("wob-t\n :,#cel0.İ"))
def test_any_text_is_a_map_or_a_refusal(text):
    try:
        assert parse_map(text).legal.any()
    except FishtrackError as error:
        assert str(error).startswith("the map")  # noqa: PT017


@given(st.integers(0, 999), st.integers(1, 40), st.integers(1, 30))
def test_a_fitted_grid_holds_every_position(seed, count, cells):
    points = np.random.default_rng(seed).normal(0, (50, 20), (count, 2))
    grid = fit_environment(points, cells)
    assert grid.holds(grid.to_places(points)).all()
    np.testing.assert_allclose(grid.to_points(grid.to_places(points)), points, atol=1e-9)
