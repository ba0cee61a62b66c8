import csv

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishtrack.core.errors import InputError
from fishtrack.io.files.text import read_text
from fishtrack.io.tables.csv_table import save_csv
from fishtrack.io.tables.delimited import read_table


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "tank [1] é.day.2.csv"


def read(path, text):
    path.write_text(text, encoding="utf-8")
    return read_table(path, ["a", "b"])


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_is_decoded_and_only_a_guess_is_warned_of(path, encoding, ending, caplog):
    path.write_bytes(f"id{ending}Müller €{ending}".encode(encoding))
    assert read_text(path) == "id\nMüller €\n"
    assert ("Windows-1252" in caplog.text) == (encoding == "cp1252")


@given(
    rows=st.lists(st.tuples(st.integers(0, 10**6), st.floats(-1e6, 1e6)), min_size=1),
    style=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", "|."]),
    title=st.sampled_from(["", "Tank 3, day 2\n\n", "The a and b of each fish\n", "# note\n"]),
    padding=st.sampled_from(["{}", " {} ", '"{}"']),
    line_end=st.sampled_from(["\n", "\n\n", "\r\n"]),
)
def test_any_dialect_gives_the_same_numbers(path, rows, style, title, padding, line_end):
    delimiter, mark = style
    cells = [("A", "b"), *((a, f"{b:.17e}".replace(".", mark)) for a, b in rows)]
    lines = [delimiter.join(map(padding.format, row)) + line_end for row in cells]
    table = read(path, title + "".join(lines))
    a, b = table.parse_integers(table.find_column("a")), table.parse_numbers("b")
    assert list(zip(a, b, strict=True)) == rows


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("Title\n\na,b\n1,2\n\n,\n3,oops\n", 7, "b is 'oops'"),
        ('a,b\n"two\nlines",2\n\nx,oops\n', 5, "b is 'oops'"),
        ("a,b\n1,2\n1,2,5\n", 3, "more cells"),
        ('a,b\n1,2\n"open,2\n3,4\n', 3, "quotation mark"),
        ("a,b\n1,2\n3\n", 3, "b is empty"),
        ('a,b\n1.5,"1,234"\n', 2, "fraction or thousands"),
        ("a\tb\n1\t1,234\n", 2, "fraction or thousands"),
        ("a;b\n1,5;1.234\n", 2, "fraction or thousands"),
    ],
)
def test_a_fault_names_its_line(path, text, line, words):
    with pytest.raises(InputError, match=words) as caught:
        read(path, text).parse_numbers("b", required=True)
    assert caught.value.line == line


@pytest.mark.parametrize("text", ["a;b\n1;1,234\n", "a\tb\n1,5\t1,234\n", "a\tb\n1\t1.234\n"])
def test_three_decimals_are_a_fraction_where_the_table_agrees(path, text):
    assert read(path, text).parse_numbers("b").to_list() == [1.234]


def test_rows_without_a_header_start_below_the_title(path):
    table = read(path, "Run 7\n1 2 3\n4\t5  6 \n")
    assert (table.header, table.preamble) == ((), ("Run 7",))
    assert table.cells.rows() == [("1", "2", "3"), ("4", "5", "6")]


@given(st.lists(st.text("=+-@'\",;\n é1", min_size=1).map(str.strip).filter(bool), min_size=1))
def test_saved_text_is_no_formula_and_comes_back(path, texts):
    table = pl.DataFrame({"a": -1, "b": texts, "=c": texts})
    save_csv(table, path)
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row[1:])
    assert rows[1][0] == "-1"
    assert read_table(path, ["a", "b"]).cells.equals(table.cast(pl.String))


@given(st.binary(max_size=40) | st.text('ab1,;." \t\n', max_size=40).map(str.encode))
def test_junk_is_read_or_refused_but_never_crashes(path, junk):
    for start in (b"", b"a,b\n", b"1 2 3\n"):
        path.write_bytes(start + junk)
        try:
            table = read_table(path, ["a", "b"])
        except InputError:
            continue
        assert all(
            len(table.infer_values(name)) == len(table.lines) for name in table.cells.columns
        )
