"""Pictures that one file of labels lists by name, as COCO's and CVAT's do."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from fishtrack.core.arrays import Floats
from fishtrack.core.errors import InputError

_SUBSET_FOLDERS = ("{}", "images/{}", "{}/images", "{}_images")


@dataclass(frozen=True, eq=False)
class ListedPicture:
    """A picture's `name`, its stated `size` if any, its n `classes` and (n, 4) `boxes` in pixels.

    `subset` is the part of a project that it belongs to, such as `Train`, if the file says.
    """

    name: str
    size: tuple[int, int] | None
    classes: Sequence[str]
    boxes: Floats
    subset: str = ""


def find_picture(labels: Path, picture: ListedPicture) -> Path:
    """The file: beside the labels, or in a folder such as `images` or `val2017` next to them."""
    # This kind of path splits at slashes of either kind.
    parts = [part for part in PureWindowsPath(picture.name).parts if part[-1] != "\\"]
    # As in `instances_val2017.json` and `val_annotations.json`.
    subsets = [picture.subset] if picture.subset else labels.stem.split("_")[::-1]
    here, above = labels.parent, labels.parent.parent
    own = [form.format(subset) for subset in subsets for form in _SUBSET_FOLDERS]
    folders = [here / name for name in (*own, "", "images", "data")]
    folders += [above / name for name in (*own, "images", "")]
    # A path from another machine is tried without its first folders. Path.is_file would raise
    # for a name that is too long.
    for start in range(len(parts)):
        for folder in folders:
            if os.path.isfile(file := folder.joinpath(*parts[start:])):  # noqa: PTH113
                return file
    cause = f"lists the picture {picture.name[:200]!r}, which is not there"
    raise InputError(labels, f"{cause}; put the pictures beside it, or in a folder named images")
