"""Several data sets as one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fishtrack.training.data.labelled import Splits
from fishtrack.training.data.views import find_views


def mix_splits(
    parts: Mapping[str, Splits],
    weights: Mapping[str, float],
    validate_on: Sequence[str] | None = None,
    fixed_cameras: Sequence[str] = (),
) -> Splits:
    """Pool data sets. A part's weight, 1 unless given, is how often its pictures are drawn.

    With `validate_on`, only those parts validate, and the others train on all of their pictures.
    In the parts named by `fixed_cameras`, pictures of one view give each other their empty scene.
    """
    parts = {k: find_views(part) if k in fixed_cameras else part for k, part in parts.items()}
    judges = [name for name in parts if validate_on is None or name in validate_on]
    train = [
        replace(each, weight=weights.get(name, 1.0))
        for name, part in parts.items()
        for each in [*part.train, *(() if name in judges else part.val)]
    ]
    val = [each for name in judges for each in parts[name].val]
    test = [each for part in parts.values() for each in part.test]
    return Splits(" + ".join(part.title for part in parts.values()), train, val, test)
