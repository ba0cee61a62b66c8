"""Tables of wells and plate maps, and the groups that are made of them."""

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from workbooks import write_workbook

from fishtrack import FishtrackError
from fishtrack.groups.design import Choices, choose_design
from fishtrack.io.tables.treatments import load_treatments

WELLS = [("A1", "x", "1"), ("A2", "y", "2"), ("B2", "x", "3")]


def write(path, text):
    path.write_text(text, "utf-8")
    return path


@pytest.mark.parametrize("save", [write, write_workbook])
@pytest.mark.parametrize(
    "text",
    [
        "drug,1,2\nA,x,y\nB,,x\ndose,1,2\nA,1,2\nB,,3",
        "File,plate.mp4\n\ndrug\n,01,02\na,x,y\n\nb,,x\n\ndose:\n,1.0,2.0\nA,1,2\nB,,3\nBy Ann",
        ",drug,1,2,,dose,1,2\n,A,x,y,,A,1,2\n,B,,x,,B,,3",
    ],
)
def test_a_plate_map_has_a_grid_for_each_factor(tmp_path, save, text):
    table = load_treatments(save(tmp_path / "map", text))
    assert (table.columns, table.rows()) == (["arena", "drug", "dose"], WELLS)


def test_sheets_are_factors_or_plates(tmp_path):
    grids = ",1,2\nA,x,y\nB,,x", ",1,2\nA,1,2\nB,,3"
    table = load_treatments(write_workbook(tmp_path / "a", drug=grids[0], dose=grids[1]))
    assert (table.columns, table.rows()) == (["arena", "drug", "dose"], WELLS)
    table = load_treatments(write_workbook(tmp_path / "b", plate1=grids[0], plate2=grids[1]))
    assert table.row(-1, named=True) == {"recording": "plate2", "arena": "B2", "treatment": "3"}
    days = write_workbook(tmp_path / "c", day1=grids[0], day2=grids[1])
    assert load_treatments(days, ["Day1", "Day2"]).columns == table.columns


@given(
    st.integers(2, 6).flatmap(
        lambda width: st.lists(
            st.lists(st.sampled_from([*"123AB", "0,5", "µ g"]), min_size=width, max_size=width),
            min_size=1,
            max_size=8,
        )
    ),
    st.sampled_from(",;\t"),
)
def test_any_plate_map_is_read_back(tmp_path_factory, cells, delimiter):
    rows = [
        ["", *range(1, len(cells[0]) + 1)],
        *([r, *row] for r, row in zip("ABCDEFGH", cells, strict=False)),
    ]
    text = "\n".join(delimiter.join(f'"{cell}"' for cell in row) for row in rows)
    table = load_treatments(write(tmp_path_factory.getbasetemp() / "map.csv", text))
    assert table.rows() == [
        (f"{row[0]}{at}", cell) for row in rows[1:] for at, cell in enumerate(row[1:], 1)
    ]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Well,name\nA01,caffeine", ["Well", "name"]),
        ("video,arena,dose\na,A1,0\na,A2,1", ["recording", "arena", "dose"]),
        ("plate,well,dose\n1,A1,0\n2,A1,1", ["recording", "well", "dose"]),
        ("recording,x,y\ntank,1,2\na,3,4", ["recording", "x", "y"]),
    ],
)
def test_a_table_of_wells(tmp_path, text, columns):
    assert load_treatments(write(tmp_path / "plan", text)).columns == columns


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("well,dose\nA1,1\na01,2", "line 3: repeats an earlier row's well"),
        ("well,dose\n,1", "line 2: names no well"),
        (",1,2\nA,x,y\nA,x,y", "line 3: has the row A twice"),
        (",1,2\nA,0,5,1", "line 2: has '1' in row A, past the last column"),
        (",1,2\nA,x,y\n,x,y", "line 3: .* where a row's letter"),
        (",1,2\nA,x,y\n,1,2\nA,x,y", "two grids of treatment"),
        (",1,2\nA,,", "nothing in its wells"),
    ],
)
def test_doubtful_wells_are_refused(tmp_path, text, cause):
    with pytest.raises(FishtrackError, match=cause):
        load_treatments(write(tmp_path / "plan", text))


PLAN = pl.DataFrame(
    {
        "note": [*"pqrs"],
        "line": ["mut", "WT", "mut", "WT"],
        "Dose (mg/l)": ["10", "10", "0", "2,5"],
        "sex": [*"fmm", "NA"],
    }
)


@pytest.mark.parametrize(
    ("choices", "groups", "is_guess"),
    [
        (Choices(), ["0", "2,5", "10"], False),
        (Choices(["LINE"]), ["WT", "mut"], False),
        (Choices(control="Mut"), ["mut", "WT"], False),
        (Choices(["sex"]), ["f", "m"], True),
        (Choices(["line", "dose"], "wt/10"), ["WT / 10", "mut / 10", "mut / 0", "WT / 2,5"], False),
    ],
)
def test_the_groups_and_their_control(choices, groups, is_guess):
    design = choose_design(PLAN, choices)
    assert (design.groups, design.is_guess) == (groups, is_guess)


@pytest.mark.parametrize("choices", [Choices(["age"]), Choices(control="age"), Choices(unit="age")])
def test_a_choice_that_is_not_there_is_named(choices):
    with pytest.raises(FishtrackError, match="'age'"):
        choose_design(PLAN, choices)
