from io import BytesIO, TextIOWrapper

import numpy as np
import pytest
from rich.console import Console

from fishtrack.core.tracks import Tracks
from fishtrack.metrics import combine_scores, evaluate_tracks
from fishtrack.report.scores import print_scores


@pytest.mark.parametrize("width", [40, 80, 200])
def test_no_figure_is_cut_and_names_stay_text(width):
    frames, boxes = np.arange(12_345), np.tile([0.0, 0, 5, 5], (12_345, 1))
    truth = Tracks.from_boxes(frames[:1], frames[:1], boxes[:1])
    scores = combine_scores([evaluate_tracks(truth, Tracks.from_boxes(frames, frames, boxes))] * 99)
    output = TextIOWrapper(BytesIO(), encoding="ascii")
    print_scores({"[bold]x": scores, "lång" * 15: scores}, Console(file=output, width=width))
    output.seek(0)
    text = output.read()
    assert max(map(len, text.splitlines())) <= width
    assert text.split().count("-1234300.00") == text.split().count("1222056") == 2
    assert "[bold]x" in text
