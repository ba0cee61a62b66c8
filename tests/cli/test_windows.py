"""What differs on Windows, as far as it can be had elsewhere."""

import io

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from hypothesis import example, given
from hypothesis import strategies as st
from scenes import film, swim_in_lanes

from fishtrack.cli.arguments import quote_path
from fishtrack.cli.main import main

SETTINGS = "--detections", "gt/gt.txt", "tracker=iou"


@given(st.text("\\'a é[,:", max_size=8).map("D:{}".format))
@example("D:\\")
@example("\\\\server\\Anna's fish\\")
def test_a_path_setting_reaches_hydra_unchanged(path):
    assert OverridesParser.create().parse_override(quote_path(f"data.root={path}")).value() == path


def test_a_name_that_the_console_lacks_does_not_stop_a_batch(tmp_path, monkeypatch):
    sources = [tmp_path / "5µM_Δ9", tmp_path / "control"]
    for source in sources:
        film(swim_in_lanes(6), source)
    console = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr("sys.stdout", console)
    with pytest.raises(SystemExit) as stop:
        main(["track", *map(str, sources), "--out", str(tmp_path / "out"), *SETTINGS])
    assert not stop.value.code
    assert "5µM_\\u03949" in console.buffer.getvalue().decode("cp1252")
    assert "5µM_Δ9,done" in (tmp_path / "out/batch.csv").read_text("utf-8")
