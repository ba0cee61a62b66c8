import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishtrack.core.errors import InputError
from fishtrack.io.video.depth import find_white_level, to_eight_bits
from fishtrack.io.video.images import load_image, save_image


@pytest.mark.parametrize("shape", [(5, 7), (5, 7, 3)])
def test_a_picture_comes_back_from_a_non_ascii_path(tmp_path, shape):
    image = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    save_image(image, tmp_path / "魚" / "é.png")
    np.testing.assert_array_equal(load_image(tmp_path / "魚" / "é.png"), image)


@pytest.mark.parametrize(
    ("name", "stored", "expected"),
    [
        ("a.png", np.full((4, 4, 4), 200, np.uint8), np.full((4, 4, 3), 200)),
        ("a.png", np.full((4, 4, 3), 4095, np.uint16), np.full((4, 4, 3), 255)),
        ("a.tif", np.full((4, 4), 0.2, np.float32), np.full((4, 4), 51)),
    ],
)
def test_alpha_and_depth_are_dropped(tmp_path, name, stored, expected):
    save_image(stored, tmp_path / name)
    np.testing.assert_array_equal(
        load_image(tmp_path / name), expected.astype(np.uint8), strict=True
    )


@pytest.mark.parametrize("content", [None, b"", b"text", b"II*\0broken"])
def test_an_unreadable_picture_gets_one_sentence(tmp_path, capfd, content):
    if content is not None:
        (tmp_path / "a.tif").write_bytes(content)
    with pytest.raises(InputError, match=r"a\.tif"):
        load_image(tmp_path / "a.tif")
    assert not capfd.readouterr().err


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.png"):
        save_image(np.zeros((2, 2), np.uint8), tmp_path / "a.doc")


@given(st.integers(256, 65535))
def test_the_brightest_level_lands_in_the_upper_half_unclipped(peak):
    pixels = np.full((3, 3), peak, np.uint16)
    white_level = find_white_level([pixels, pixels // 4])
    assert peak <= white_level
    assert to_eight_bits(pixels, white_level)[0, 0] >= 127
