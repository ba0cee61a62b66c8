"""A picture's size from its header alone, which OpenCV cannot tell."""

import warnings
from contextlib import suppress
from io import BytesIO

from PIL.BmpImagePlugin import BmpImageFile
from PIL.Jpeg2KImagePlugin import Jpeg2KImageFile
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile
from PIL.PpmImagePlugin import PpmImageFile
from PIL.TiffImagePlugin import TiffImageFile

# Not `Image.open`, which has a lower limit of its own.
_FORMATS = (PngImageFile, JpegImageFile, BmpImageFile, TiffImageFile, PpmImageFile, Jpeg2KImageFile)

# Odd tags do not matter to the size, and would be reported for every frame.
warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.TiffImagePlugin")


def find_stated_size(encoded: bytes) -> tuple[int, int] | None:
    """Width and height as stored; None for a header of another kind, or a damaged one."""
    for kind in _FORMATS:
        with suppress(Exception), kind(BytesIO(encoded)) as picture:
            return picture.size
    return None
