import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenes import put_boxes

from fishtrack.core.detections import Detections
from fishtrack.core.errors import FishtrackError
from fishtrack.detection.region import load_region
from fishtrack.io.video.images import save_image


def find_kept(region, centres):
    found = Detections(put_boxes(centres), np.arange(len(centres), dtype=float))
    return region.keep_inside(found).scores.tolist()


@pytest.mark.parametrize("size", [(100, 80), None])
@pytest.mark.parametrize("text", ["10,20,30,40", "10 20 30 40", "[(10,20), (39,20); 39,59 10,59]"])
def test_outlines_keep_the_boxes_centred_inside(text, size):
    centres = [(10, 20), (39, 59), (9, 30), (41, 30), (20, 61), (500, 500)]
    assert find_kept(load_region(text, size), centres) == [0, 1]


def test_a_mask_is_white_where_fish_count(tmp_path):
    mask = np.zeros((80, 100), np.uint8)
    mask[:, 50:] = 1
    save_image(mask, tmp_path / "mask.png")
    assert find_kept(load_region(str(tmp_path / "mask.png"), (100, 80)), [(9, 9), (70, 9)]) == [1]
    with pytest.raises(FishtrackError, match="100x80 pixels and the video is 200x160"):
        load_region(str(tmp_path / "mask.png"), (200, 160))


@pytest.mark.parametrize("text", ["", "1,2,3", "0,0,-5,5", "500,500,9,9", "1..2,3,4,5", "no.png"])
def test_bad_regions_are_refused(text):
    with pytest.raises(FishtrackError):
        load_region(text, (100, 80))


@given(st.text("0123456789,;.- ", max_size=24))
def test_any_list_of_numbers_gives_a_region_or_a_sentence(text):
    try:
        region = load_region(text, (100, 80))
    except FishtrackError:
        return
    assert region.mask.shape == (80, 100)
    assert region.mask.any()
